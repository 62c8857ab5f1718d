import type { App } from './app.ts';
import type { Age, Directory, Name } from './directory.ts';
import { type Entry, fingerprintOf, isSameEntry, type Signer } from './entry.ts';
import { KeywardError } from './errors.ts';
import type { Contact } from './types.ts';

export interface Pin {
  entry: Entry;
  /** Signing keys that were pinned once and are no longer listed, for the messages that they signed. */
  retired: Signer[];
  /** The directory has since shown a newer key. That is not forgotten when it is out of reach, or takes it back. */
  superseded?: true;
  /** Imported pins that differed from this one: their fingerprints, and the signing keys on which all agree. */
  dispute?: { fingerprints: string[]; agreed: Signer[] };
  /** The disputes that `trust` has ended, so that the same export does not begin them again. */
  settled?: string[];
}

export const contactPins = (own: string): string => `pin contact ${own} `;

/** Each holds a `sub`. `DISPUTED` and a `sub` is nobody's, and stands where an import gave the address to that other. */
export const addressPins = (own: string): string => `pin address ${own} `;
export const DISPUTED = '?';

export const signersOf = (pin?: Pin): Signer[] => (pin ? [...pin.entry.signers, ...pin.retired] : []);

/** What one person's device knows of others. */
export interface Contacts {
  /** What the directory says. Someone who is new is pinned by it. */
  listed(name: Name, age: Age): Promise<Entry | undefined>;
  pinned(name: Name): Promise<Pin | undefined>;
  /** Someone's entry, if the directory and the pin agree on it. */
  confirmed(name: Name, age: Age): Promise<Entry>;
  trust(name: Name, fingerprint: string): Promise<void>;
}

export async function contactOf({ by, value }: Name, entry: Entry): Promise<Contact> {
  return { sub: entry.sub, ...(by === 'email' && { email: value }), fingerprint: await fingerprintOf(entry) };
}

export const changed = async (name: Name, entry: Entry): Promise<KeywardError> =>
  new KeywardError('contact_changed', { contact: await contactOf(name, entry) });

const digitsOf = (fingerprint: string): string => fingerprint.replace(/[\s:-]/g, '').toLowerCase();

/** Nobody's word is taken for the keys of `own`. An address is pinned too, or it could be given to another `sub`. */
export function contactsOf({ store }: App, directory: Directory, own: Entry): Contacts {
  const keysOf = (sub: string): string => contactPins(own.sub) + sub;
  const ownerOf = (email: string): string => addressPins(own.sub) + email;

  async function lookUp(name: Name, age: Age): Promise<Entry | undefined> {
    const entry = name.by === 'sub' && name.value === own.sub ? own : await directory.lookUp(name, age);
    return entry?.sub === own.sub ? own : entry;
  }

  const listed: Contacts['listed'] = async (name, age) => {
    const entry = await lookUp(name, age);
    if (!entry) return undefined;
    await store.locked('contacts', async () => {
      const owner = name.by === 'email' ? await store.get<string>(ownerOf(name.value)) : entry.sub;
      if (owner === undefined) await store.set(ownerOf(name.value), entry.sub);
      else if (owner !== entry.sub) return;
      if (entry === own) return;
      const pin = await store.get<Pin>(keysOf(entry.sub));
      if (!pin) return store.set(keysOf(entry.sub), { entry, retired: [] });
      const isNewer = signersOf(pin).every(({ x }) => x !== entry.signers[0].x);
      if (isNewer && !pin.superseded) await store.set(keysOf(entry.sub), { ...pin, superseded: true });
    });
    return entry;
  };

  const pinned: Contacts['pinned'] = async ({ by, value }) => {
    const sub = by === 'sub' ? value : await store.get<string>(ownerOf(value));
    if (sub === undefined) return undefined;
    return sub === own.sub ? { entry: own, retired: [] } : store.get<Pin>(keysOf(sub));
  };

  return {
    listed,
    pinned,

    async confirmed(name, age) {
      const entry = await listed(name, age);
      const pin = await pinned(name);
      if (entry && pin && !pin.superseded && isSameEntry(entry, pin.entry)) return entry;
      if (age === 'recent') return this.confirmed(name, 'fresh');
      throw entry ? await changed(name, entry) : new KeywardError('not_found');
    },

    async trust(name, fingerprint) {
      const entry = await lookUp(name, 'fresh');
      if (!entry) throw new KeywardError('not_found');
      if (digitsOf(await fingerprintOf(entry)) !== digitsOf(fingerprint)) throw await changed(name, entry);
      await store.locked('contacts', async () => {
        const pin = await store.get<Pin>(keysOf(entry.sub));
        // A key that only one side of a dispute knows may be a liar's.
        const known = pin?.dispute?.agreed ?? signersOf(pin);
        const retired = known.filter(({ x }) => entry.signers.every((signer) => signer.x !== x));
        const owner = name.by === 'email' ? await store.get<string>(ownerOf(name.value)) : undefined;
        const settled = [
          ...(pin?.settled ?? []),
          ...(pin?.dispute?.fingerprints ?? []),
          ...(owner?.startsWith(DISPUTED) ? [`${name.value} ${owner}`] : []),
        ];
        await store.set(keysOf(entry.sub), { entry, retired, ...(settled.length > 0 && { settled }) });
        if (name.by === 'email') await store.set(ownerOf(name.value), entry.sub);
      });
    },
  };
}
