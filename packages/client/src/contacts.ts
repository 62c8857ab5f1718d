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
}

export const signersOf = (pin?: Pin): Signer[] => (pin ? [...pin.entry.signers, ...pin.retired] : []);

/** What one person's device knows of others. */
export interface Contacts {
  /** What the directory says. Someone who is new is pinned by it. */
  listed(name: Name, age: Age): Promise<Entry | undefined>;
  pinned(name: Name): Promise<Pin | undefined>;
  /** Someone's entry, if the directory and the pin agree on it. */
  confirmed(name: Name, age: 'recent' | 'fresh'): Promise<Entry>;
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
  const keysOf = (sub: string): string => `pin contact ${own.sub} ${sub}`;
  const ownerOf = (email: string): string => `pin address ${own.sub} ${email}`;

  async function lookUp(name: Name, age: Age): Promise<Entry | undefined> {
    const entry = name.by === 'sub' && name.value === own.sub ? own : await directory(name, age);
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
        const known = signersOf(await store.get<Pin>(keysOf(entry.sub)));
        const retired = known.filter(({ x }) => entry.signers.every((signer) => signer.x !== x));
        await store.set(keysOf(entry.sub), { entry, retired });
        if (name.by === 'email') await store.set(ownerOf(name.value), entry.sub);
      });
    },
  };
}
