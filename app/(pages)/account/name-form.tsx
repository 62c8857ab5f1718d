'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useRef, useState } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { TextField } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import type { PathOf } from '@/app/ui/routes';
import { useAction } from '@/app/ui/use-action';
import { useChange } from '@/app/ui/use-change';
import { useResume } from '@/app/ui/use-resumable';
import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { Saved } from './saved';

export function NameForm({ path, name }: { path: PathOf<'/identities/*'>; name: string }): ReactNode {
  const t = useTranslations();
  const change = useChange();
  const [saved, setSaved] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  const [resumed, setResumed] = useState(false);
  const asking = useResume<string>('name', (draft) => {
    if (input.current && draft) input.current.value = draft;
    setResumed(true);
  });
  const save = useAction(
    (display_name: string) =>
      asking(() => change('PATCH', path, { display_name }), display_name).then(() => setResumed(false)),
    (error) => (detailsOf(error).display_name ? t('account.profile.nameMissing') : undefined),
  );
  return (
    <Form onInput={() => setSaved(false)} onSubmit={() => save.run(input.current?.value ?? '').then(setSaved)}>
      <Notice>{resumed && t('common.notDoneYet')}</Notice>
      <TextField
        ref={input}
        label={t('account.profile.name')}
        name="display_name"
        autoComplete="name"
        dir="auto"
        maxLength={NAME_LENGTH}
        defaultValue={name}
        error={save.error}
      />
      <div className="actions">
        <Button type="submit" variant="primary" busy={save.busy}>
          {t('common.save')}
        </Button>
        <Saved when={saved} />
      </div>
    </Form>
  );
}
