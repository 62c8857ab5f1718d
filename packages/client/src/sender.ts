import { type Contacts, changed, signersOf } from './contacts.ts';
import type { Name } from './directory.ts';
import { hasCode, KeywardError } from './errors.ts';
import { findSigner, type Message } from './message.ts';
import type { Opened } from './types.ts';

/** Which key of the person called `name` signed the message. Only a pinned key counts. */
export async function judgeSender(
  contacts: Contacts,
  name: Name,
  message: Message,
): Promise<Opened<unknown>['signer']> {
  if (name.by === 'sub' && message.from !== name.value) throw new KeywardError('wrong_sender');
  let outage: unknown;
  const listed = await contacts.listed(name, { kid: message.kid }).catch((error: unknown) => {
    if (!hasCode(error, 'unavailable', 'rate_limited', 'refused', 'signed_out')) throw error;
    outage = error;
  });
  const pin = await contacts.pinned(name);
  const pinned = signersOf(pin);

  const signer = pin?.entry.sub === message.from && (await findSigner(message, pinned));
  if (signer) {
    // A newer key in the directory demotes the pinned one even before it is trusted.
    const isCurrent = [pin.entry, listed ?? pin.entry].every(({ signers }) => signers[0].x === signer.x);
    return isCurrent && !pin.superseded ? 'current' : 'previous';
  }
  if (outage) throw outage;
  if (listed?.sub === message.from && (await findSigner(message, listed.signers))) throw await changed(name, listed);

  const subs = [pin?.entry.sub, listed?.sub].filter((sub) => sub !== undefined);
  const namesAnother = subs.length > 0 && !subs.includes(message.from);
  const namesKnownKey = [...pinned, ...(listed?.signers ?? [])].some(({ kid }) => kid === message.kid);
  if (namesAnother || namesKnownKey) throw new KeywardError('wrong_sender');
  return 'unverified';
}
