'use client';

import type { Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Question } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import type { StoredNote } from '@/lib/signin/demo/notes';
import { deleteNote, renewNote, saveNote } from './actions';
import { noteContext, refusalOf } from './keys';
import { ShareButton } from './share';

async function reencrypt(keys: Keys, { id, ciphertext }: StoredNote, text: string): Promise<void> {
  if (await keys.needsReencryption(ciphertext))
    await renewNote(id, ciphertext, await keys.encrypt(text, noteContext(id)));
}

function Note({ id, ciphertext, keys }: StoredNote & { keys: Keys }): ReactNode {
  const t = useTranslations('demo.notes');
  const [{ text, fault }, setState] = useState<{ text?: string; fault?: 'unreadable' | 'damaged' }>({});
  useEffect(() => {
    keys.decrypt(ciphertext, noteContext(id)).then(
      (text) => {
        setState({ text });
        // The note stays as it is if this fails, and the next visit tries again.
        reencrypt(keys, { id, ciphertext }, text).catch((error) => console.warn('A note kept its old key.', error));
      },
      (error) => setState({ fault: refusalOf(error)?.code === 'unknown_key' ? 'unreadable' : 'damaged' }),
    );
  }, [id, ciphertext, keys]);
  const restore = (label: ReactNode): ReactNode => <a href="/account/keys">{label}</a>;
  return (
    <Row title={fault ? t(fault) : text} detail={fault === 'unreadable' && t.rich('restore', { restore })}>
      {text !== undefined && <ShareButton keys={keys} text={text} />}
      <Button variant="quiet" onClick={() => deleteNote(id)}>
        {t('delete')}
      </Button>
    </Row>
  );
}

export function Notes({ keys, notes }: { keys: Keys; notes: StoredNote[] }): ReactNode {
  const t = useTranslations('demo.notes');
  const [saved, setSaved] = useState(0);
  const save = async (text: string): Promise<void> => {
    const id = crypto.randomUUID();
    await saveNote(id, await keys.encrypt(text, noteContext(id)));
    setSaved(saved + 1);
  };
  return (
    <Section title={t('title')} lead={t('lead')}>
      <Question key={saved} label={t('label')} maxLength={2000} autoComplete="off" submit={t('save')} answer={save} />
      {notes.length > 0 && (
        <ul className="rows">
          {notes.map((note) => (
            <Note key={note.id} {...note} keys={keys} />
          ))}
        </ul>
      )}
    </Section>
  );
}
