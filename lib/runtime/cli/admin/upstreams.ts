import { ADD_ANEW, type Checkup, checkUp } from '@/lib/admin/upstreams/check';
import {
  addUpstream,
  countLinked,
  editUpstream,
  getUpstream,
  people,
  relinkUpstream,
  removeUpstream,
  unlinkUpstream,
} from '@/lib/admin/upstreams/manage';
import { newUpstream, upstreamChange, viewUpstream } from '@/lib/admin/upstreams/wire';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { validate } from '@/lib/platform/http/validate';
import { seal } from '@/lib/platform/secrets';
import { listUpstreams, type Upstream } from '@/lib/signin/upstream/providers';
import { makeTestLink } from '@/lib/signin/upstream/test-link';
import { type Command, command, type Report } from '../command';
import { readSecret } from './client-files';
import { fields, table } from './text';

const FLAGS = {
  name: { type: 'string', value: 'text', help: 'As in "Continue with …"' },
  'client-id': { type: 'string', value: 'id', help: "Keyward's client id there" },
  'secret-file': { type: 'string', value: 'file', help: 'Holds its client secret' },
  domain: {
    type: 'string',
    multiple: true,
    value: 'domain',
    help: 'Its addresses sign in only there. Repeatable; "" for none',
  },
  level: {
    type: 'string',
    value: '2|3',
    help: 'What a sign-in there is worth: 3 if it always has a second factor (2)',
  },
  'groups-claim': {
    type: 'string',
    value: 'claim',
    help: 'Take groups from this claim, or dotted path, at each sign-in',
  },
  'email-claim': { type: 'string', value: 'claim', help: 'Take the address from this claim (email)' },
  'trust-addresses': {
    type: 'boolean',
    help: 'Addresses at its domains need no email_verified: nobody there can choose their own',
  },
  'max-age': { type: 'string', value: 'hours', help: 'How long its sessions and refresh tokens last (24)' },
  force: { type: 'boolean', help: 'Set a domain although people here have addresses at it' },
} as const;

function inputOf(flags: Record<string, string | string[] | boolean | undefined>): object {
  const { 'secret-file': file, domain, ...rest } = flags;
  return {
    ...Object.fromEntries(Object.entries(rest).map(([name, value]) => [name.replace('-', '_'), value])),
    secret: file && readSecret(String(file)),
    domain: Array.isArray(domain) ? domain.filter(Boolean) : undefined,
  };
}

function checkedReport(
  upstream: Upstream,
  { problem, isIssuerWrong, warning }: Checkup,
  ...more: (string | false)[]
): Report {
  const data = viewUpstream(upstream);
  const advice = problem
    ? `It is saved, but ${problem}${isIssuerWrong ? ADD_ANEW : ''}.`
    : `Register the redirect URI there, and the logout URI if it takes one. Then try it: keyward upstream test ${upstream.id}`;
  const warnings = [
    warning && `${upstream.id}: ${warning}.`,
    upstream.trustAddresses && upstream.domains.length === 0 && '--trust-addresses has no effect without --domain.',
    ...more,
  ].filter((text) => typeof text === 'string');
  return { data: { ...data, problem: problem ?? null }, text: `${fields(data)}\n\n${advice}`, warnings };
}

export const upstreamCommands: Command[] = [
  command({
    name: 'upstream add',
    setsUp: true,
    summary: 'Let people sign in through another OpenID provider',
    flags: {
      id: { type: 'string', value: 'id', help: 'A short name for URLs and commands, such as work' },
      issuer: { type: 'string', value: 'url', help: 'Its issuer' },
      ...FLAGS,
    },
    async run({ flags }) {
      const input = validate(newUpstream, inputOf(flags), 'unknown');
      const found = await checkUp({
        ...input,
        clientId: input.client_id,
        secret: seal('upstream-secret', input.secret),
      });
      if (found.isIssuerWrong) throw new OperatorError(`Nothing was saved: ${found.problem}`);
      return checkedReport(await addUpstream(input, flags.force ?? false), found);
    },
  }),
  command({
    name: 'upstream edit',
    summary: 'Change what is given of a provider',
    args: ['id'],
    flags: FLAGS,
    async run({ flags, args: [id = ''] }) {
      const change = validate(upstreamChange, inputOf(flags), 'unknown');
      const { clientId } = await getUpstream(id);
      const upstream = await editUpstream(id, change, flags.force ?? false);
      const atRisk = upstream.clientId === clientId ? 0 : await countLinked(upstream);
      return checkedReport(
        upstream,
        await checkUp(upstream),
        atRisk > 0 &&
          `${people(atRisk)} linked under the old client id. Entra and some others give each client its own subjects, and then they can no longer sign in. If "keyward upstream test ${id}" shows that, run "keyward upstream relink ${id}".`,
      );
    },
  }),
  command({
    name: 'upstream test',
    summary: 'Print a link that shows what a provider sends for you, and changes nothing',
    args: ['id'],
    async run({ args: [id = ''] }) {
      const { url, expiresAt } = await makeTestLink((await getUpstream(id)).id);
      return {
        data: { id, url, expires_at: expiresAt.toISOString() },
        text: `Open this link, and sign in. It works once, for ten minutes.\n\n${url}`,
      };
    },
  }),
  command({
    name: 'upstream relink',
    summary: 'Forget who everyone is at a provider, so that each can link again by their own sign-in',
    args: ['id'],
    flags: { force: { type: 'boolean', help: 'Do it although some people will need their recovery key' } },
    async run({ flags, args: [id = ''] }) {
      const { unlinked, needRecoveryKey } = await relinkUpstream(id, flags.force ?? false);
      return {
        data: { id, unlinked, need_recovery_key: needRecoveryKey },
        text: `Unlinked and mailed ${people(unlinked)}. Of those, ${needRecoveryKey} will need their recovery key.`,
      };
    },
  }),
  command({
    name: 'upstream list',
    summary: 'List the other providers',
    async run() {
      const data = (await listUpstreams()).map(viewUpstream);
      const rows = data.map(({ id, name, issuer, domains }) => [id, name, issuer, domains]);
      return { data, text: table(['ID', 'NAME', 'ISSUER', 'DOMAINS'], rows, 'There is no other provider.') };
    },
  }),
  command({
    name: 'upstream show',
    summary: 'Print a provider',
    args: ['id'],
    async run({ args: [id = ''] }) {
      const data = viewUpstream(await getUpstream(id));
      return { data, text: fields(data) };
    },
  }),
  command({
    name: 'upstream remove',
    summary: 'Remove a provider, and end the sessions and tokens that came from it',
    args: ['id'],
    flags: { force: { type: 'boolean', help: 'Do it although it is the only way in for some people' } },
    async run({ flags, args: [id = ''] }) {
      const stranded = await removeUpstream(id, flags.force ?? false);
      return {
        data: { id, without_a_way_in: stranded },
        text: `Removed ${id}. People left with no password or passkey: ${stranded}.`,
      };
    },
  }),
  command({
    name: 'person unlink-upstream',
    summary: 'Forget who a person is at another provider, so that they can link again',
    args: ['person'],
    flags: { upstream: { type: 'string', value: 'id', help: 'Only at this provider' } },
    async run({ flags, args: [person = ''] }) {
      const providers = await unlinkUpstream(person, flags.upstream);
      return { data: { providers }, text: fields({ unlinked: providers }) };
    },
  }),
];
