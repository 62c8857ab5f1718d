'use server';

import { addNote, removeNote, replaceNote } from '@/lib/signin/demo/notes';
import { addShare, removeShare } from '@/lib/signin/demo/shares';
import { changeAs } from './session';

export async function saveNote(sub: string, id: string, ciphertext: string): Promise<boolean> {
  return changeAs(sub, () => addNote(sub, id, ciphertext));
}

export async function renewNote(sub: string, id: string, before: string, after: string): Promise<boolean> {
  return changeAs(sub, () => replaceNote(sub, id, before, after));
}

export async function deleteNote(sub: string, id: string): Promise<boolean> {
  return changeAs(sub, () => removeNote(sub, id));
}

export async function sendShare(sub: string, id: string, recipient: string, message: string): Promise<boolean> {
  return changeAs(sub, () => addShare(sub, { id, recipient, message }));
}

export async function deleteShare(sub: string, id: string): Promise<boolean> {
  return changeAs(sub, () => removeShare(sub, id));
}
