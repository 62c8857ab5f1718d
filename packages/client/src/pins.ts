// Contacts' pins, on their way from one of a person's devices to another through the app's server.
import type { AppKeys } from './app-keys.ts';
import { textOf, utf8 } from './bytes.ts';
import { keyFor } from './ciphertext.ts';
import { addressPins, contactPins, DISPUTED, type Pin, signersOf } from './contacts.ts';
import { fingerprintOf, isSameEntry, type Signer } from './entry.ts';
import { KeywardError } from './errors.ts';
import { openJwe, parseJwe, sealJwe } from './jwe.ts';
import type { Store } from './store.ts';
import type { Contact } from './types.ts';

interface Exported {
  version: 1;
  /** By `sub`. */
  contacts: Record<string, Pin>;
  /** The `sub` of each address. */
  addresses: Record<string, string>;
}

/** `encrypt` writes no `typ`, so nobody can have the app encrypt an export of their own making. */
const TYPE = 'keyward-pins';

const isAmong = (signers: Signer[], { x }: Signer): boolean => signers.some((signer) => signer.x === x);

async function readAll<Value>(store: Store, prefix: string): Promise<Record<string, Value>> {
  const entries = [];
  for (const name of await store.names(prefix)) entries.push([name.slice(prefix.length), await store.get(name)]);
  return Object.fromEntries(entries);
}

export function exportPins(store: Store, own: string, [{ kid, cipher }]: AppKeys): Promise<string> {
  return store.locked('contacts', async () => {
    const contacts = await readAll<Pin>(store, contactPins(own));
    const exported: Exported = { version: 1, contacts, addresses: await readAll(store, addressPins(own)) };
    return sealJwe('dir', { kid, context: TYPE, typ: TYPE }, cipher, utf8(JSON.stringify(exported)));
  });
}

async function openExport(keys: AppKeys, text: string): Promise<Exported> {
  const jwe = parseJwe(text, 'dir');
  const key = keyFor(keys, jwe);
  if (key !== keys[0]) throw new KeywardError('old_key');
  const plaintext = await openJwe(jwe, key.cipher);
  if (jwe.header.typ !== TYPE) throw new KeywardError('wrong_context', { detail: 'it is not from exportPins()' });
  const exported = JSON.parse(textOf(plaintext));
  if (exported.version === 1) return exported;
  throw new KeywardError('unsupported', { detail: 'a later version of the library exported these pins' });
}

/** What a pin becomes once another device's is known. Neither wins: where they differ, the person must decide. */
function merged(pin: Pin, other: Pin, fingerprint: string): Pin {
  if (isSameEntry(pin.entry, other.entry)) {
    const retired = [...pin.retired, ...other.retired.filter((signer) => !isAmong(pin.retired, signer))];
    const [superseded, dispute] = [pin.superseded ?? other.superseded, pin.dispute ?? other.dispute];
    return { ...pin, retired, superseded, dispute };
  }
  const { fingerprints = [], agreed = signersOf(pin) } = pin.dispute ?? {};
  const dispute = {
    fingerprints: [...new Set([...fingerprints, fingerprint])],
    agreed: agreed.filter((signer) => isAmong(signersOf(other), signer)),
  };
  return { ...pin, superseded: true, dispute };
}

export async function importPins(
  store: Store,
  own: string,
  keys: AppKeys,
  text: string,
): Promise<{ changed: Contact[] }> {
  const { contacts, addresses } = await openExport(keys, text);
  const changed = new Map<string, Contact>();
  const fingerprints = new Map<string, string>();
  await store.locked('contacts', async () => {
    for (const [sub, other] of Object.entries(contacts)) {
      const [pin, fingerprint] = [await store.get<Pin>(contactPins(own) + sub), await fingerprintOf(other.entry)];
      fingerprints.set(sub, fingerprint);
      const differs = pin && !isSameEntry(pin.entry, other.entry);
      if (differs && pin.settled?.includes(fingerprint)) continue;
      if (differs) changed.set(sub, { sub, fingerprint });
      const next = pin ? merged(pin, other, fingerprint) : other;
      if (JSON.stringify(next) !== JSON.stringify(pin)) await store.set(contactPins(own) + sub, next);
    }
    for (const [email, theirs] of Object.entries(addresses)) {
      const [name, sub] = [addressPins(own) + email, theirs.replace(DISPUTED, '')];
      const ours = await store.get<string>(name);
      if (ours === undefined) await store.set(name, theirs);
      const settled = ours && (await store.get<Pin>(contactPins(own) + ours))?.settled;
      const differs = ours !== undefined && ours !== sub && !settled?.includes(`${email} ${DISPUTED}${sub}`);
      if (differs) await store.set(name, DISPUTED + sub);
      if (differs || changed.has(sub)) changed.set(sub, { sub, email, fingerprint: fingerprints.get(sub) ?? '' });
    }
  });
  return { changed: [...changed.values()] };
}
