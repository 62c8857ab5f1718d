import { type Contacts, changed, type Pin, signersOf } from './contacts.ts';
import type { Name } from './directory.ts';
import type { Signer } from './entry.ts';
import { hasCode, KeywardError } from './errors.ts';
import { findSigner, type Message } from './message.ts';
import type { Opened } from './types.ts';

function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Which key of the person called `name` signed the message. Only a pinned key counts. If one did sign it, the directory
 * is given `patience` milliseconds to say that it has been replaced.
 */
export async function judgeSender(
  contacts: Contacts,
  name: Name,
  message: Message,
  patience?: number,
): Promise<Opened<unknown>['signer']> {
  if (name.by === 'sub' && message.from !== name.value) throw new KeywardError('wrong_sender');
  const signerIn = async (pin?: Pin): Promise<Signer | undefined> =>
    pin?.entry.sub === message.from ? findSigner(message, signersOf(pin)) : undefined;
  const mayHurry = patience !== undefined && (await signerIn(await contacts.pinned(name)));

  let outage: unknown;
  const asking = contacts.listed(name, 'recent').catch((error: unknown) => {
    if (!hasCode(error, 'unavailable', 'rate_limited', 'refused', 'signed_out')) throw error;
    outage = error;
  });
  const listed = await (mayHurry ? within(patience, asking) : asking);
  const pin = await contacts.pinned(name);
  const pinned = signersOf(pin);

  const signer = await signerIn(pin);
  if (pin && signer) {
    if (pin.dispute?.agreed.every(({ x }) => x !== signer.x)) throw await changed(name, listed ?? pin.entry);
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
