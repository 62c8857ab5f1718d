import { restoreCopy } from '@/lib/lifecycle/restore';
import { audit } from '@/lib/people/audit';
import { normaliseEmail } from '@/lib/people/identities/email';
import { peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import type { Actor } from '@/lib/people/roles/actor';
import { setAdministrator } from '@/lib/people/roles/administrators';
import { transaction } from '@/lib/platform/db';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { ApiError } from '@/lib/platform/http/errors';
import { eraseCopies, findCopies } from '@/lib/platform/retention/copies';
import type { Copy } from '@/lib/platform/retention/schema';

export interface CopyView {
  id: string;
  reason: Copy['label']['reason'];
  addresses: string[];
  has_account: boolean;
  created_at: string;
  erase_at: string;
}

const viewCopy = ({ id, label, createdAt, eraseAt }: Copy): CopyView => ({
  id,
  reason: label.reason,
  addresses: label.identities.map(({ email }) => email),
  has_account: label.account !== null,
  created_at: createdAt.toISOString(),
  erase_at: eraseAt.toISOString(),
});

/** The identities in a copy that an address or a `sub` names. */
function namedIn({ label }: Copy, reference: string): Copy['label']['identities'] {
  const wanted = normaliseEmail(reference) ?? reference.trim().toLowerCase();
  return label.identities.filter(({ id, email }) => id === wanted || email === wanted);
}

/** By an address, its `sub`, or the copy's own id. */
export async function listCopies(reference: string): Promise<CopyView[]> {
  const isFiledUnder = (copy: Copy): boolean =>
    namedIn(copy, reference).some(({ email }) => copy.label.addresses.includes(email));
  return (await findCopies((copy) => copy.id === reference.trim().toLowerCase() || isFiledUnder(copy))).map(viewCopy);
}

export function restoreRetained(copyId: string, options: { force: boolean }, actor: Actor): Promise<Identity> {
  return transaction(async () => {
    // One restore at a time, and none while the secret is being rotated.
    await lockStartUp();
    const [copy] = await findCopies(({ id }) => id === copyId);
    if (!copy) throw new ApiError('not_found', 'path', `There is no retained copy ${copyId}.`, { id: 'not_found' });
    const identity = await restoreCopy(copy, options);
    const isWhole = copy.label.reason !== 'key_server';
    if (isWhole) for (const peer of await peersOf(identity)) await setAdministrator(peer, false, actor);
    await announce(identity, isWhole ? 'user.restored' : 'user.key_server_restored', { actor: actor.name });
    return identity;
  });
}

/** Every copy that holds anything of these addresses, also those that are filed under another. */
export const copiesHolding = (references: string[]): Promise<Copy[]> =>
  findCopies((copy) => references.some((reference) => namedIn(copy, reference).length > 0));

export function eraseRetained(copies: Copy[], actor: Actor): Promise<void> {
  return transaction(async () => {
    await eraseCopies(copies);
    for (const { id } of copies) await audit('user.retained_erased', { actor: actor.name, details: { copy_id: id } });
  });
}
