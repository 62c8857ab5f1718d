'use client';

import { useTranslations } from 'next-intl';
import { type ComponentProps, type ReactNode, useId, useState } from 'react';

interface Labelled {
  label: string;
  hint?: ReactNode;
  error?: string;
}

export type TextFieldProps = Labelled & ComponentProps<'input'>;

interface ControlProps {
  id: string;
  'aria-describedby': string;
  'aria-invalid'?: true;
}

/** A label, a hint and an error around any control. */
export function Field({
  label,
  hint,
  error,
  children,
}: Labelled & { children(control: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': `${id}-notes`, 'aria-invalid': error ? true : undefined })}
      <div id={`${id}-notes`} className="field-notes small">
        {error && (
          <p className="field-error" role="alert">
            {error}
          </p>
        )}
        {hint && <div className="muted">{hint}</div>}
      </div>
    </div>
  );
}

export function TextField({ label, hint, error, ...input }: TextFieldProps): ReactNode {
  return <Field {...{ label, hint, error }}>{(control) => <input {...control} {...input} />}</Field>;
}

export function SelectField({ label, hint, error, ...select }: Labelled & ComponentProps<'select'>): ReactNode {
  return <Field {...{ label, hint, error }}>{(control) => <select {...control} {...select} />}</Field>;
}

/** Each attempt at hydration sets a textarea to its default, so that is whatever someone has typed in it by then. */
export function TextArea({ defaultValue, ...area }: ComponentProps<'textarea'> & { id: string }): ReactNode {
  const onPage = globalThis.document?.getElementById(area.id) as HTMLTextAreaElement | null | undefined;
  return <textarea {...area} defaultValue={onPage?.value ?? defaultValue} />;
}

/** For addresses, codes and passwords, which a phone must not correct. */
export const VERBATIM = { autoCapitalize: 'none', autoCorrect: 'off', spellCheck: false } as const;

export function PasswordField({ label, hint, error, ...input }: TextFieldProps): ReactNode {
  const t = useTranslations('common');
  const [shown, setShown] = useState(false);
  return (
    <Field {...{ label, hint, error }}>
      {(control) => (
        <div className="field-with-button">
          <input type={shown ? 'text' : 'password'} {...VERBATIM} {...control} {...input} />
          <button type="button" aria-controls={control.id} onClick={() => setShown(!shown)}>
            {t(shown ? 'hide' : 'show')}
          </button>
        </div>
      )}
    </Field>
  );
}

export function Checkbox({ label, ...input }: { label: ReactNode } & ComponentProps<'input'>): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      <span>{label}</span>
    </label>
  );
}
