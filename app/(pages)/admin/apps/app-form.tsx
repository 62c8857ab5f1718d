'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffectEvent, useId, useLayoutEffect, useRef, useState } from 'react';
import { detailsOf, Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Checkbox, Field, SelectField, TextArea, TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { useExplain } from '@/app/ui/use-action';
import { useResume } from '@/app/ui/use-resumable';
import { parseClaimLine } from '@/lib/admin/apps/claim-lines';
import type { AppSettings, AppView, NewApp } from '@/lib/admin/apps/wire';
import { LEVELS } from '@/lib/people/sessions/levels';
import styles from '../admin.module.css';
import { EmptyGroups, GroupPicker, groupsIn } from '../group-picker';
import { type FormValues, fillForm, fromForm, readForm, toForm } from './form-values';

type Toggle = 'trusted' | 'device_flow' | 'require_par' | 'require_dpop';
type Typed = Exclude<keyof FormValues, Toggle | 'rotate_refresh' | 'min_acr' | 'kind'>;

const BASICS = ['name', 'kind', 'redirect_uris'];

const groupsInClaims = (text: string): string[] =>
  groupsIn(
    text
      .split('\n')
      .flatMap((line) => parseClaimLine(line)?.group ?? [])
      .join(),
  );

interface AppFormProps {
  settings: AppSettings;
  /** Absent for an app that is being added. */
  app?: AppView;
  frozen?: boolean;
  /** Every group that has a member. */
  groups: string[];
  save(input: Partial<NewApp>): Promise<void>;
}

/** The controls hold the values, since someone may type in them before this script has loaded. */
export function AppForm({ settings, app, frozen, groups, save }: AppFormProps): ReactNode {
  const t = useTranslations('admin.form');
  const explain = useExplain();
  const id = useId();
  const more = useRef<HTMLDetailsElement>(null);
  const formOnPage = (): HTMLFormElement => document.getElementById(id) as HTMLFormElement;
  const stored = toForm(settings);
  const [values, setValues] = useState<Partial<FormValues>>(stored);
  const [stage, setStage] = useState<'restored' | 'saving' | 'saved'>();
  const [errors, setErrors] = useState<Partial<Record<Typed | 'rotate_refresh' | 'form', string>>>({});
  const isPublic = app ? app.authentication === 'none' : values.kind === 'public';

  const show = (some: Partial<FormValues>): void => {
    fillForm(formOnPage(), some);
    setValues(readForm(formOnPage()));
  };
  // At first the state follows the controls. Later, they follow a saved change.
  const version = JSON.stringify(stored);
  const shownVersion = useRef(version);
  const follow = useEffectEvent(show);
  useLayoutEffect(() => {
    follow(shownVersion.current === version ? {} : JSON.parse(version));
    shownVersion.current = version;
  }, [version]);

  const reveal = (names: string[]): void => {
    if (more.current && names.some((name) => !BASICS.includes(name))) more.current.open = true;
  };
  const asking = useResume<Partial<FormValues>>('settings', (draft) => {
    if (!draft) return;
    show(draft);
    reveal(Object.keys(draft));
    setStage('restored');
  });
  const showRefusal = (error: unknown): void => {
    // A refusal names a part of a claim by its own field, such as `name`.
    const isOfClaim = error instanceof Refusal && error.message.startsWith('claims');
    const faults = Object.entries(isOfClaim ? { claims: 'malformed' } : detailsOf(error)).filter(([name]) =>
      t.has(`${name as Typed}.error`),
    );
    const worded = faults.map(([name, verdict]) => {
      const refusal = `refusals.${name}.${verdict}` as 'refusals.key_group.frozen';
      return [name, t(t.has(refusal) ? refusal : `${name as Typed}.error`)];
    });
    setErrors(worded.length > 0 ? Object.fromEntries(worded) : { form: explain(error) });
    setStage(undefined);
    reveal(faults.map(([name]) => name));
    formOnPage().querySelector<HTMLElement>(`[name="${faults[0]?.[0]}"]`)?.focus();
  };
  const submit = async (): Promise<void> => {
    if (stage === 'saving') return;
    const typed = readForm(formOnPage());
    // Only what was touched is sent, so that two administrators do not undo each other's changes.
    const touched = Object.fromEntries(
      Object.entries(typed).filter(([name, value]) => value !== stored[name as keyof FormValues]),
    );
    setErrors({});
    setStage('saving');
    await asking(() => save(fromForm(app ? touched : typed)), touched).then(() => {
      if (app) show({ client_secret: '' });
      setStage('saved');
    }, showRefusal);
  };
  const noteInput = (): void => {
    setValues(readForm(formOnPage()));
    if (stage === 'saved') setStage(undefined);
  };

  const labelled = (name: Typed) => ({ label: t(`${name}.label`), hint: t(`${name}.hint`), error: errors[name] });
  const named = (name: Typed | 'kind' | 'min_acr') => ({ name, defaultValue: stored[name] });
  const text = (name: Typed, more = {}) => <TextField {...labelled(name)} {...VERBATIM} {...named(name)} {...more} />;
  const lines = (name: Typed, rows = 2) => (
    <Field {...labelled(name)}>
      {(control) => <TextArea className={styles.lines} rows={rows} {...control} {...VERBATIM} {...named(name)} />}
    </Field>
  );
  const toggle = (name: Toggle) => <Checkbox label={t(name)} name={name} defaultChecked={stored[name]} />;
  const group = (title: 'appearance' | 'access' | 'credentials' | 'logout' | 'advanced', fields: ReactNode) => (
    <fieldset className={`stack ${styles.group}`}>
      <legend>{t(`groups.${title}`)}</legend>
      {fields}
    </fieldset>
  );

  return (
    <Form id={id} onSubmit={submit} onInput={noteInput}>
      <Notice>{stage === 'restored' && t('restored')}</Notice>
      {text('name', { maxLength: 100, autoCapitalize: 'words' })}
      {!app && (
        <SelectField label={t('kind.label')} {...named('kind')}>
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
              <GroupPicker
                names={groupsIn(values.allow_groups ?? '')}
                known={groups}
                onChange={(names) => show({ allow_groups: names.join('\n') })}
              />
              {lines('claims', 3)}
              <EmptyGroups names={groupsInClaims(values.claims ?? '')} known={groups} />
              <SelectField label={t('min_acr.label')} {...named('min_acr')}>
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
              {!isPublic && (
                <Checkbox
                  label={t('rotate_refresh.label')}
                  name="rotate_refresh"
                  defaultChecked={stored.rotate_refresh}
                />
              )}
              <Notice tone="danger">{errors.rotate_refresh}</Notice>
            </>,
          )}
        </div>
      </details>
      <Notice tone="danger">{errors.form}</Notice>
      <Notice tone="success">{stage === 'saved' && t('saved')}</Notice>
      <div className="actions">
        <Button type="submit" variant="primary" busy={stage === 'saving'}>
          {t(app ? 'save' : 'add')}
        </Button>
      </div>
    </Form>
  );
}
