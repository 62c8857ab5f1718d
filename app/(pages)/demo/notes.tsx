'use client';

import type { Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { Row, Section } from '@/app/ui/section';
import type { StoredNote } from '@/lib/signin/demo/notes';
import { deleteNote, renewNote, saveNote } from './actions';
import { Attachments } from './attachments';
import { DeleteButton } from './delete-button';
import { stored } from './failures';
import { type DemoApp, noteContext, refusalOf } from './keys';
import { NoteForm } from './note-form';
import { ShareButton } from './share';
import { SignInButton } from './sign-in';

async function reencrypt(keys: Keys, id: string, ciphertext: string, text: string): Promise<void> {
  if (await keys.needsReencryption(ciphertext))
    await renewNote(keys.sub, id, ciphertext, await keys.encrypt(text, noteContext(id)));
}

function Note({ id, ciphertext, attachments, app, keys }: StoredNote & { app: DemoApp; keys: Keys }): ReactNode {
  const t = useTranslations('demo.notes');
  const [{ text, fault }, setState] = useState<{ text?: string; fault?: 'unreadable' | 'damaged' }>({});
  useEffect(() => {
    keys.decrypt(ciphertext, noteContext(id)).then(
      (text) => {
        setState({ text });
        // The note stays as it is if this fails, and the next visit tries again.
        reencrypt(keys, id, ciphertext, text).catch((error) => console.warn('A note kept its old key.', error));
      },
      (error) => setState({ fault: refusalOf(error)?.code === 'unknown_key' ? 'unreadable' : 'damaged' }),
    );
  }, [id, ciphertext, keys]);
  const restore = (label: ReactNode): ReactNode => <a href="/account/keys">{label}</a>;
  const place = { cipher: keys, url: `/demo/api/notes/${id}/files`, context: noteContext(id) };
  const files = text !== undefined && <Attachments place={place} attachments={attachments} />;
  return (
    <Row title={fault ? t(fault) : text} detail={fault === 'unreadable' ? t.rich('restore', { restore }) : files}>
      {text !== undefined && <ShareButton keys={keys} text={text} />}
      {fault === 'unreadable' && <SignInButton app={app} label={t('unlock')} />}
      <DeleteButton files={attachments.length} action={() => stored(deleteNote(keys.sub, id))} />
    </Row>
  );
}

export function Notes({ app, keys, notes }: { app: DemoApp; keys: Keys; notes: StoredNote[] }): ReactNode {
  const t = useTranslations('demo.notes');
  const save = async (id: string, text: string): Promise<void> =>
    stored(saveNote(keys.sub, id, await keys.encrypt(text, noteContext(id))));
  return (
    <Section title={t('title')} lead={t('lead')}>
      <NoteForm draft={keys.sub} save={save} />
      {notes.length > 0 && (
        <ul className="rows">
          {notes.map((note) => (
            <Note key={note.id} {...note} app={app} keys={keys} />
          ))}
        </ul>
      )}
    </Section>
  );
}
