'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Question } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import type { StoredNote } from '@/lib/signin/demo/notes';
import { deleteNote, saveNote } from './actions';
import { decrypt, encrypt, type Keys, receiveKeys } from './keys';
import { SignInButton } from './sign-in';

function Note({ note, keys }: { note: StoredNote; keys: Keys }): ReactNode {
  const t = useTranslations('demo.notes');
  const [text, setText] = useState<string | null>('');
  useEffect(() => {
    decrypt(note.ciphertext, keys).then(setText, () => setText(null));
  }, [note.ciphertext, keys]);
  const restore = (label: ReactNode): ReactNode => <a href="/account/keys">{label}</a>;
  return (
    <Row title={text ?? t('unreadable')} detail={text === null && t.rich('restore', { restore })}>
      <Button variant="quiet" onClick={() => deleteNote(note.id)}>
        {t('delete')}
      </Button>
    </Row>
  );
}

export function Notebook({ keysJwe, notes }: { keysJwe: string; notes: StoredNote[] }): ReactNode {
  const t = useTranslations('demo.notes');
  const [keys, setKeys] = useState<Keys | null>();
  const [saved, setSaved] = useState(0);
  useEffect(() => {
    receiveKeys(keysJwe).then(setKeys, () => setKeys(null));
  }, [keysJwe]);

  if (keys === undefined) return <Section title={t('title')} />;
  if (keys === null)
    return <Section title={t('title')} lead={t('locked')} aside={<SignInButton label={t('unlock')} />} />;
  const save = async (text: string): Promise<void> => {
    await saveNote(await encrypt(text, keys));
    setSaved(saved + 1);
  };
  return (
    <Section title={t('title')} lead={t('lead')}>
      <Question key={saved} label={t('label')} maxLength={2000} autoComplete="off" submit={t('save')} answer={save} />
      {notes.length > 0 && (
        <ul className="rows">
          {notes.map((note) => (
            <Note key={note.id} note={note} keys={keys} />
          ))}
        </ul>
      )}
    </Section>
  );
}
