'use server';

import { refresh } from 'next/cache';
import { redirect } from 'next/navigation';
import { addNote, removeNote, replaceNote } from '@/lib/signin/demo/notes';
import { addShare, removeShare } from '@/lib/signin/demo/shares';
import { demoSession } from './session';

const owner = async (): Promise<string> => (await demoSession())?.subject ?? redirect('/demo');

export async function saveNote(id: string, ciphertext: string): Promise<void> {
  await addNote(await owner(), id, ciphertext);
  refresh();
}

export async function renewNote(id: string, before: string, after: string): Promise<void> {
  await replaceNote(await owner(), id, before, after);
  refresh();
}

export async function deleteNote(id: string): Promise<void> {
  await removeNote(await owner(), id);
  refresh();
}

export async function sendShare(id: string, recipient: string, message: string): Promise<void> {
  await addShare(await owner(), { id, recipient, message });
  refresh();
}

export async function deleteShare(id: string): Promise<void> {
  await removeShare(await owner(), id);
  refresh();
}
