'use client';

import { useTranslations } from 'next-intl';
import { type ChangeEvent, type ReactNode, useEffect, useRef } from 'react';
import { useForm } from 'react-hook-form';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { Button } from './button';
import { PasswordField, TextField, type TextFieldProps, VERBATIM } from './field';
import { Form } from './form';
import { useExplain } from './use-action';

interface QuestionProps extends Omit<TextFieldProps, 'error'> {
  /** The button's label, at rest and at work. */
  submit?: string;
  working?: string;
  /** A value that is whole is sent without a press. */
  isWhole?(value: string): boolean;
  answer(value: string): Promise<unknown>;
  explain?(error: unknown): string | undefined;
}

/** Long enough for a press, or a further character, that was already on its way. */
const SETTLE_MS = 300;

/** A form with one field. Whatever goes wrong is said beside it, and what was typed stays. */
export function Question({
  submit,
  working,
  isWhole,
  answer,
  explain,
  type,
  children,
  ...field
}: QuestionProps): ReactNode {
  const t = useTranslations('common');
  const explainAny = useExplain();
  const { register, handleSubmit, setError, formState } = useForm<{ value: string }>();
  const { errors, isSubmitting } = formState;
  const settling = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(settling.current), []);
  const send = handleSubmit(({ value }) => {
    clearTimeout(settling.current);
    return answer(value).catch((error: unknown) =>
      setError('value', { message: explain?.(error) ?? explainAny(error) }, { shouldFocus: true }),
    );
  });
  const onChange = ({ target }: ChangeEvent<HTMLInputElement>): void => {
    clearTimeout(settling.current);
    if (!isSubmitting && isWhole?.(target.value)) settling.current = setTimeout(send, SETTLE_MS);
  };
  const props = {
    ...field,
    ...register('value', { required: t('errors.required'), onChange }),
    error: errors.value?.message,
  };
  return (
    <Form onSubmit={send}>
      {children}
      {type === 'password' ? <PasswordField autoFocus {...props} /> : <TextField autoFocus {...VERBATIM} {...props} />}
      <Button type="submit" variant="primary" busy={isSubmitting}>
        {(isSubmitting && working) || submit || t('continue')}
      </Button>
    </Form>
  );
}

export const SIX_DIGITS = { className: 'code-input', inputMode: 'numeric', autoComplete: 'one-time-code' } as const;

export const isSixDigits = (typed: string): boolean => /^\d{6}$/.test(withoutSeparators(typed));

export const RECOVERY_KEY = { placeholder: 'KW1-…', autoComplete: 'off' } as const;

/** Tells password managers whose password a form is about. */
export function Username({ email }: { email: string }): ReactNode {
  return <input hidden readOnly type="text" name="username" autoComplete="username" value={email} />;
}
