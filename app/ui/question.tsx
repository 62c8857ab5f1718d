'use client';

import { useTranslations } from 'next-intl';
import type { ChangeEvent, ReactNode } from 'react';
import { useForm } from 'react-hook-form';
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
  const send = handleSubmit(({ value }) =>
    answer(value).catch((error: unknown) =>
      setError('value', { message: explain?.(error) ?? explainAny(error) }, { shouldFocus: true }),
    ),
  );
  const onChange = ({ target }: ChangeEvent<HTMLInputElement>): unknown =>
    !isSubmitting && isWhole?.(target.value) && send();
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

export const RECOVERY_KEY = { placeholder: 'KW1-…', autoComplete: 'off' } as const;

/** Tells password managers whose password a form is about. */
export function Username({ email }: { email: string }): ReactNode {
  return <input hidden readOnly type="text" name="username" autoComplete="username" value={email} />;
}
