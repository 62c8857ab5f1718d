'use server';

import { refresh } from 'next/cache';
import { redirect } from 'next/navigation';
import { addNote, removeNote } from '@/lib/signin/demo/notes';
import { demoSession } from './session';

const owner = async (): Promise<string> => (await demoSession())?.subject ?? redirect('/demo');

export async function saveNote(ciphertext: string): Promise<void> {
  await addNote(await owner(), ciphertext);
  refresh();
}

export async function deleteNote(id: string): Promise<void> {
  await removeNote(await owner(), id);
  refresh();
}
