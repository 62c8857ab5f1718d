'use client';

import { useTranslations } from 'next-intl';
import { type ComponentProps, type ReactNode, useState } from 'react';
import { Button } from '@/app/ui/button';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { useAction } from '@/app/ui/use-action';

interface TypeToConfirmProps extends Pick<ComponentProps<'input'>, 'inputMode'> {
  label: string;
  submit: string;
  confirm(typed: string): Promise<void>;
  explain?(error: unknown): string | undefined;
  onCancel(): void;
}

/** The last step of something destructive, which a stray tap cannot take. */
export function TypeToConfirm({ submit, confirm, explain, onCancel, ...field }: TypeToConfirmProps): ReactNode {
  const t = useTranslations('common');
  const [typed, setTyped] = useState('');
  const { run, busy, error } = useAction(confirm, explain);
  return (
    <Form onSubmit={() => run(typed)}>
      <TextField
        {...field}
        {...VERBATIM}
        autoComplete="off"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
        error={error}
      />
      <div className="actions actions-end">
        <Button onClick={onCancel}>{t('cancel')}</Button>
        <Button type="submit" variant="danger" busy={busy}>
          {submit}
        </Button>
      </div>
    </Form>
  );
}
