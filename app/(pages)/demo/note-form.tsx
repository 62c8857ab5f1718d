'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useRef, useState } from 'react';
import { Button } from '@/app/ui/button';
import { TextField } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { inTab } from '@/app/ui/tab-storage';
import { Explained, useAction } from '@/app/ui/use-action';
import { useFailure } from './failures';

const DRAFT = 'demo draft ';

export function forgetDrafts(): void {
  inTab((storage) => {
    for (const name of Object.keys(storage)) if (name.startsWith(DRAFT)) storage.removeItem(name);
  });
}

interface NoteFormProps {
  /** Whose draft this is, and for which notebook. */
  draft: string;
  /** The same text comes with the same id, so that a second try after a lost answer makes no second note. */
  save(id: string, text: string): Promise<unknown>;
}

/** What is typed stays in this tab until it is saved, also across a reload or a sign-in. Render it only in a browser. */
export function NoteForm({ draft, save }: NoteFormProps): ReactNode {
  const t = useTranslations();
  const [text, setText] = useState(() => inTab((storage) => storage.getItem(DRAFT + draft)) ?? '');
  const id = useRef<string>(undefined);
  const change = (typed: string): void => {
    id.current = undefined;
    setText(typed);
    inTab((storage) => (typed ? storage.setItem(DRAFT + draft, typed) : storage.removeItem(DRAFT + draft)));
  };
  const submit = useAction(async () => {
    if (!text.trim()) throw new Explained(t('common.errors.required'));
    id.current ??= crypto.randomUUID();
    const saved = id.current;
    await save(saved, text.toWellFormed());
    // They may have typed on meanwhile.
    if (id.current === saved) change('');
  }, useFailure());
  return (
    <Form onSubmit={() => submit.run()}>
      <TextField
        label={t('demo.notes.label')}
        error={submit.error}
        value={text}
        onChange={({ target }) => change(target.value)}
        maxLength={2000}
        autoComplete="off"
        spellCheck={false}
        autoFocus
      />
      <Button type="submit" variant="primary" busy={submit.busy}>
        {t('demo.notes.save')}
      </Button>
    </Form>
  );
}
