// A secret that a page has shown, and that the person has yet to put away. They may have written it down, so a reload or
// a second tab must show the same one. Local storage keeps it for an hour, under a key that this browser does not store:
// the vault key, or one that the server gives to this sign-in alone.
import { useEffect, useRef, useState } from 'react';
import { request } from '@/app/ui/request';
import { type Bytes, utf8 } from '@/lib/vault-formats/bytes';
import { hkdf, openBox, sealBox } from '@/lib/vault-formats/primitives';

const PURPOSE = 'shown';
const KEPT_MS = 60 * 60 * 1000;

/** What a slot holds. A page that has no key can read all of it but the `box`. */
export interface Slot {
  /** What the secret is for. It is shown again only for the same. */
  label: string;
  until: number;
  box?: string;
  /** This secret took the place of another, which could not be shown again. */
  displaced?: boolean;
  /** For a recovery key: each wrap of it that may have reached the server. */
  wraps?: string[];
}

const nameOf = (slot: string): string => `keyward.shown.v1.${slot}`;

export function readSlot(slot: string): Slot | undefined {
  try {
    return JSON.parse(localStorage.getItem(nameOf(slot)) ?? '');
  } catch {
    return undefined;
  }
}

/** Returns false where storage is blocked or full. */
export function writeSlot(slot: string, content: Slot | undefined): boolean {
  try {
    if (content) localStorage.setItem(nameOf(slot), JSON.stringify(content));
    else localStorage.removeItem(nameOf(slot));
    return true;
  } catch {
    return false;
  }
}

/** A key that only this browser's session can get, for as long as it lives. Other values of `part` give other keys. */
export async function sessionKey(part = ''): Promise<Bytes> {
  return utf8(`${(await request('GET', '/csrf')).csrf_token} ${part}`);
}

async function sealed(label: string, key: Bytes, value: unknown): Promise<Slot> {
  const box = await sealBox(await hkdf(key, PURPOSE), PURPOSE, utf8(JSON.stringify(value)));
  return { label, until: Date.now() + KEPT_MS, box };
}

export interface Shown<T> {
  value: T;
  /** This browser may have shown another before. */
  displaced: boolean;
}

export async function findShown<T>(slot: string, label: string, key: Bytes): Promise<Shown<T> | undefined> {
  const found = readSlot(slot);
  if (!found?.box || found.label !== label || found.until < Date.now()) return undefined;
  const opened = await openBox(await hkdf(key, PURPOSE), PURPOSE, found.box);
  return opened && { value: JSON.parse(new TextDecoder().decode(opened)), displaced: Boolean(found.displaced) };
}

/** The secret that is being shown, or else a new one from `make`. Two tabs that ask at once get the same. */
export function findOrMake<T>(slot: string, label: string, key: Bytes, make: () => Promise<T>): Promise<Shown<T>> {
  let begun = false;
  const work = async (): Promise<Shown<T>> => {
    begun = true;
    const found = await findShown<T>(slot, label, key);
    if (found) return found;
    const [value, displaced] = [await make(), readSlot(slot) !== undefined];
    const isKept = writeSlot(slot, { ...(await sealed(label, key, value)), displaced });
    return { value, displaced: displaced || !isKept };
  };
  // A browser that blocks storage refuses locks too.
  return (
    navigator.locks?.request(nameOf(slot), work).catch((error) => (begun ? Promise.reject(error) : work())) ?? work()
  );
}

/**
 * `useState` for a secret that the server sends once, such as backup codes. Set it to undefined once it is put away.
 * The third value is true until the page knows whether one was kept.
 */
export function useShown<T>(slot: string): [T | undefined, (value: T | undefined) => Promise<void>, boolean] {
  const [value, setValue] = useState<T>();
  const [isLooking, setLooking] = useState(true);
  const writes = useRef(0);
  useEffect(() => {
    if (!readSlot(slot)) return setLooking(false);
    sessionKey()
      .then((key) => findShown<T>(slot, slot, key))
      .then((found) => writes.current === 0 && (found ? setValue(found.value) : writeSlot(slot, undefined)))
      .catch(() => {})
      .finally(() => setLooking(false));
  }, [slot]);
  const set = async (next: T | undefined): Promise<void> => {
    const write = ++writes.current;
    // Kept before it is shown, so that even a reload at once finds it.
    const content =
      next === undefined
        ? undefined
        : await sessionKey()
            .then((key) => sealed(slot, key, next))
            .catch(() => undefined);
    if (write !== writes.current) return;
    writeSlot(slot, content);
    setValue(next);
  };
  return [value, set, isLooking];
}
