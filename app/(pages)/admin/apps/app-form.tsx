'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useRef, useState } from 'react';
import { useForm } from 'react-hook-form';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Checkbox, Field, SelectField, TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { useExplain } from '@/app/ui/use-action';
import type { AppSettings, AppView, NewApp } from '@/lib/admin/apps/wire';
import { LEVELS } from '@/lib/sessions/levels';
import styles from '../admin.module.css';
import { useDraft } from '../use-draft';
import { type FormValues, fromForm, toForm } from './form-values';

type Toggle = 'trusted' | 'device_flow' | 'require_par' | 'require_dpop';
type Typed = Exclude<keyof AppSettings, Toggle | 'min_acr'>;

const BASICS = ['name', 'kind', 'redirect_uris'];

interface AppFormProps {
  settings: AppSettings;
  /** Absent for an app that is being added. */
  app?: AppView;
  save(input: Partial<NewApp>): Promise<void>;
}

export function AppForm({ settings, app, save }: AppFormProps): ReactNode {
  const t = useTranslations('admin.form');
  const explain = useExplain();
  const more = useRef<HTMLDetailsElement>(null);
  const [stage, setStage] = useState<'restored' | 'saved'>();
  const form = useForm({ values: toForm(settings) });
  const { register, handleSubmit, setError, reset, watch, formState } = form;
  const { errors, isSubmitting, isDirty, dirtyFields } = formState;
  const isPublic = app ? app.authentication === 'none' : watch('kind') === 'public';
  const frozen = Boolean(app?.key_holders);

  const reveal = (names: string[]): void => {
    if (more.current && names.some((name) => !BASICS.includes(name))) more.current.open = true;
  };
  const keeping = useDraft<Partial<FormValues>>((draft) => {
    for (const [name, value] of Object.entries(draft)) {
      form.setValue(name as keyof FormValues, value, { shouldDirty: true });
    }
    reveal(Object.keys(draft));
    setStage('restored');
  });
  const showRefusal = (error: unknown): void => {
    const faults = Object.entries(detailsOf(error)).filter(([name]) => t.has(`${name as Typed}.error`));
    if (faults.length === 0) setError('root', { message: explain(error) });
    reveal(faults.map(([name]) => name));
    for (const [name, verdict] of faults as [Typed, string][]) {
      const message = verdict === 'frozen' || verdict === 'forbidden' ? t(verdict) : t(`${name}.error`);
      setError(name, { message }, { shouldFocus: name === faults[0]?.[0] });
    }
  };
  const submit = handleSubmit(async (values) => {
    // Only what was touched is sent, so that two administrators do not undo each other's changes.
    const touched = Object.fromEntries(
      Object.entries(values).filter(([name]) => dirtyFields[name as keyof FormValues]),
    );
    const input = app ? touched : { ...values, ...(isPublic && { jwks: '', jwks_uri: '', service_scopes: '' }) };
    await keeping(touched, () => save(fromForm(input))).then(() => {
      reset(values);
      setStage('saved');
    }, showRefusal);
  });

  const labelled = (name: Typed) => ({
    label: t(`${name}.label`),
    hint: t(`${name}.hint`),
    error: errors[name]?.message,
  });
  const text = (name: Typed, more = {}) => (
    <TextField {...labelled(name)} {...VERBATIM} {...register(name)} {...more} />
  );
  const lines = (name: Typed, rows = 2) => (
    <Field {...labelled(name)}>
      {(control) => <textarea className={styles.lines} rows={rows} {...control} {...VERBATIM} {...register(name)} />}
    </Field>
  );
  const toggle = (name: Toggle) => <Checkbox label={t(name)} {...register(name)} />;
  const group = (title: 'appearance' | 'access' | 'logout' | 'advanced', fields: ReactNode) => (
    <fieldset className={`stack ${styles.group}`}>
      <legend>{t(`groups.${title}`)}</legend>
      {fields}
    </fieldset>
  );

  return (
    <Form onSubmit={submit}>
      <Notice>{stage === 'restored' && t('restored')}</Notice>
      {text('name', { maxLength: 100, autoCapitalize: 'words' })}
      {!app && (
        <SelectField label={t('kind.label')} {...register('kind')}>
          <option value="server">{t('kind.server')}</option>
          <option value="public">{t('kind.public')}</option>
        </SelectField>
      )}
      {lines('redirect_uris')}
      <details ref={more} className={styles.more}>
        <summary>{t('more')}</summary>
        <div className="stack">
          {group(
            'appearance',
            <>
              {text('logo_uri')}
              {text('tos_uri')}
              {text('policy_uri')}
            </>,
          )}
          {group(
            'access',
            <>
              <SelectField label={t('min_acr.label')} {...register('min_acr')}>
                {LEVELS.map((level) => (
                  <option key={level} value={level}>
                    {t(`min_acr.${level}`)}
                  </option>
                ))}
              </SelectField>
              {text('key_group', frozen ? { readOnly: true, hint: t('frozen'), placeholder: app?.client_id } : {})}
              {toggle('trusted')}
              {toggle('device_flow')}
            </>,
          )}
          {group(
            'logout',
            <>
              {lines('post_logout_redirect_uris')}
              {text('backchannel_logout_uri')}
            </>,
          )}
          {group(
            'advanced',
            <>
              {!isPublic && text('service_scopes')}
              {!isPublic && text('jwks_uri')}
              {!isPublic && lines('jwks', 3)}
              {toggle('require_par')}
              {toggle('require_dpop')}
            </>,
          )}
        </div>
      </details>
      <Notice tone="danger">{errors.root?.message}</Notice>
      <Notice tone="success">{stage === 'saved' && !isDirty && t('saved')}</Notice>
      <div className="actions">
        <Button type="submit" variant="primary" busy={isSubmitting}>
          {t(app ? 'save' : 'add')}
        </Button>
      </div>
    </Form>
  );
}
