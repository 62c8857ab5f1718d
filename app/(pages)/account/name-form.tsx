'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { TextField } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import type { PathOf } from '@/app/ui/routes';
import { useAction } from '@/app/ui/use-action';
import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { Saved } from './saved';
import { useChange } from './use-change';

export function NameForm({ path, name }: { path: PathOf<'/identities/*'>; name: string }): ReactNode {
  const t = useTranslations();
  const change = useChange();
  const [saved, setSaved] = useState(false);
  const save = useAction(
    (form: FormData) => change('PATCH', path, Object.fromEntries(form)),
    (error) => (detailsOf(error).display_name ? t('account.profile.nameMissing') : undefined),
  );
  return (
    <Form
      onInput={() => setSaved(false)}
      onSubmit={({ currentTarget }) => save.run(new FormData(currentTarget)).then(setSaved)}
    >
      <TextField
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
