import { z } from 'zod';
import { rotateSecret } from '@/lib/admin/secret-rotation';
import { MINUTE } from '@/lib/platform/config/time';
import { transaction } from '@/lib/platform/db';
import { validate } from '@/lib/platform/http/validate';
import { listSigningKeys, revokeSigningKeys, rotateSigningKey } from '@/lib/signin/oidc/signing-keys';
import { revokeCertificateKey } from '@/lib/sync/key-server/certificates';
import { type Command, command, type Report } from './command';

const rotation = z.object({
  after: z.coerce.number('must be a number of minutes').min(1).max(43_200).default(1440),
});

async function signingKeys(): Promise<Report> {
  const keys = await listSigningKeys();
  const lines = keys.map(
    ({ kid, state, signs_from }) => `${kid}  ${state.padEnd(7)}  from ${signs_from.toISOString()}`,
  );
  return { data: keys, text: lines.join('\n') || 'None yet: the first start makes one.' };
}

export const keyCommands: Command[] = [
  command({ name: 'signing-key list', summary: 'List the published keys that verify ID tokens', run: signingKeys }),
  command({
    name: 'signing-key rotate',
    summary: 'Publish a new signing key now, and sign with it later',
    flags: { after: { type: 'string', value: 'minutes', help: 'When it starts to sign; 1440 (a day) by default' } },
    async run({ flags }) {
      await rotateSigningKey(validate(rotation, flags, 'unknown').after * MINUTE);
      return signingKeys();
    },
  }),
  command({
    name: 'signing-key revoke',
    summary: 'After a leak: withdraw every signing key and key-server session, and sign with a new key at once',
    async run() {
      await transaction(() => revokeSigningKeys().then(revokeCertificateKey));
      return signingKeys();
    },
  }),
  command({
    name: 'secret rotate',
    summary: 'Seal everything anew under KEYWARD_SECRET, once every node has it beside KEYWARD_PREVIOUS_SECRET',
    async run() {
      const resealed = await rotateSecret();
      return {
        data: { resealed },
        text: `Sealed ${resealed} values anew. Remove KEYWARD_PREVIOUS_SECRET, and make a backup: older ones need the old secret.`,
      };
    },
  }),
];
