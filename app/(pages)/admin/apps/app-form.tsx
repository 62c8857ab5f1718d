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
import { LEVELS } from '@/lib/people/sessions/levels';
import styles from '../admin.module.css';
import { useDraft } from '../use-draft';
import { type FormValues, fromForm, toForm } from './form-values';

type Toggle = 'trusted' | 'device_flow' | 'require_par' | 'require_dpop';
type Typed = Exclude<keyof FormValues, Toggle | 'rotate_refresh' | 'min_acr' | 'kind'>;

const BASICS = ['name', 'kind', 'redirect_uris'];
const NOT_FOR_PUBLIC = {
  client_secret: '',
  jwks: '',
  jwks_uri: '',
  service_scopes: '',
  serves_resources: '',
  rotate_refresh: true,
};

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
      const refusal = `refusals.${name}.${verdict}` as 'refusals.key_group.frozen';
      const message = t(t.has(refusal) ? refusal : `${name}.error`);
      setError(name, { message }, { shouldFocus: name === faults[0]?.[0] });
    }
  };
  const submit = handleSubmit(async (values) => {
    // Only what was touched is sent, so that two administrators do not undo each other's changes.
    const touched = Object.fromEntries(
      Object.entries(values).filter(([name]) => dirtyFields[name as keyof FormValues]),
    );
    const input = app ? touched : { ...values, ...(isPublic && NOT_FOR_PUBLIC) };
    await keeping(touched, () => save(fromForm(input))).then(() => {
      reset({ ...values, client_secret: '' });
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
  const group = (title: 'appearance' | 'access' | 'credentials' | 'logout' | 'advanced', fields: ReactNode) => (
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
              {text('home_uri')}
              {text('logo_uri')}
              {text('tos_uri')}
              {text('policy_uri')}
            </>,
          )}
          {group(
            'access',
            <>
              {lines('allow_groups')}
              <SelectField label={t('min_acr.label')} {...register('min_acr')}>
                {LEVELS.map((level) => (
                  <option key={level} value={level}>
                    {t(`min_acr.${level}`)}
                  </option>
                ))}
              </SelectField>
              {text(
                'key_group',
                frozen ? { readOnly: true, hint: t('refusals.key_group.frozen'), placeholder: app?.client_id } : {},
              )}
              {toggle('trusted')}
              {toggle('device_flow')}
            </>,
          )}
          {!(app && isPublic) &&
            group(
              'credentials',
              <>
                {!app && text('client_id')}
                {!isPublic && text('client_secret', { autoComplete: 'off' })}
                {!isPublic && text('jwks_uri')}
                {!isPublic && lines('jwks', 3)}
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
              {lines('origins')}
              {text('default_scopes')}
              {!isPublic && text('service_scopes')}
              {lines('resources')}
              {!isPublic && lines('serves_resources')}
              {toggle('require_par')}
              {toggle('require_dpop')}
              {!isPublic && <Checkbox label={t('rotate_refresh.label')} {...register('rotate_refresh')} />}
              <Notice tone="danger">{errors.rotate_refresh?.message}</Notice>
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
