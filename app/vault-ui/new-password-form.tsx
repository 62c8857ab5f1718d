'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { useForm } from 'react-hook-form';
import { Button } from '@/app/ui/button';
import { PasswordField } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { Username } from '@/app/ui/question';
import { useExplain } from '@/app/ui/use-action';
import { PasswordReadiness, useWebAssembly } from './abilities';
import type { Password } from './password';
import type { Strength } from './strength';
import { useExplainVault } from './use-explain-vault';
import { usePassword } from './use-password';
import styles from './vault.module.css';

const TYPING_PAUSE_MS = 120;

/** The dictionaries are large, so they load with the first keystroke. */
const judge = async (password: string, email: string): Promise<Strength> =>
  (await import('./strength')).strengthOf(password, email);

function StrengthMeter({ password, email }: { password: string; email: string }): ReactNode {
  const t = useTranslations('vault.password');
  const [judged, setJudged] = useState<Strength>();
  useEffect(() => {
    if (!password) return;
    const timer = setTimeout(() => judge(password, email).then(setJudged, () => {}), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [password, email]);
  const strength = password ? judged : undefined;
  return (
    <>
      <div className={styles.meter} data-strength={strength} />
      <p aria-live="polite">{strength ? t(`strength.${strength}`) : t('hint')}</p>
    </>
  );
}

interface NewPasswordProps {
  email: string;
  submit: string;
  /** Also asks for the password in use. */
  replacing?: boolean;
  /** Refuses a new password that equals the one in use. */
  mustDiffer?: boolean;
  choose(password: Password, current: Password): Promise<unknown>;
  children?: ReactNode;
}

export function NewPasswordForm({
  email,
  submit,
  replacing,
  mustDiffer,
  choose,
  children,
}: NewPasswordProps): ReactNode {
  const t = useTranslations('vault.password');
  const wrongCurrent = t('wrongCurrent');
  const explainVault = useExplainVault(wrongCurrent);
  const explainAny = useExplain();
  const { typed, dialog } = usePassword();
  const canHash = useWebAssembly();
  const form = useForm<{ current?: string; password: string; again: string }>({ reValidateMode: 'onSubmit' });
  const { errors, isSubmitting } = form.formState;

  const checkStrength = async (password: string): Promise<string | true> => {
    try {
      const strength = await judge(password, email);
      return strength === 'short' || strength === 'guessable' ? t(`refused.${strength}`) : true;
    } catch (error) {
      return explainAny(error);
    }
  };
  const send = form.handleSubmit(({ password, current = '' }) =>
    choose(typed(password), typed(current)).catch((error: unknown) => {
      const message = explainVault(error) ?? explainAny(error);
      form.setError(message === wrongCurrent ? 'current' : 'root', { message }, { shouldFocus: true });
    }),
  );
  const field = (name: 'current' | 'password' | 'again', validate: Parameters<typeof form.register>[1]) => ({
    ...form.register(name, { ...validate, onChange: () => form.clearErrors(name) }),
    error: errors[name]?.message,
    autoComplete: name === 'current' ? 'current-password' : 'new-password',
  });

  return (
    <>
      <Form onSubmit={send}>
        <PasswordReadiness />
        <Username email={email} />
        {replacing && (
          <PasswordField autoFocus label={t('current')} {...field('current', { required: wrongCurrent })} />
        )}
        <PasswordField
          autoFocus={!replacing}
          label={t('new')}
          hint={<StrengthMeter password={form.watch('password') ?? ''} email={email} />}
          {...field('password', {
            validate: (password = '', { current }) =>
              mustDiffer && password.normalize() === current?.normalize() ? t('unchanged') : checkStrength(password),
          })}
        />
        <PasswordField
          label={t('again')}
          {...field('again', { validate: (again, { password }) => again === password || t('differs') })}
        />
        <Notice tone="danger">{errors.root?.message}</Notice>
        <Button type="submit" variant="primary" disabled={!canHash} busy={isSubmitting}>
          {isSubmitting ? t('working') : submit}
        </Button>
        {children}
      </Form>
      {dialog}
    </>
  );
}
