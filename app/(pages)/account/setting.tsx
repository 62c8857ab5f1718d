'use client';

import { type ReactNode, useState } from 'react';
import { useHydrated } from '@/app/ui/button';
import { Checkbox, SelectField } from '@/app/ui/field';
import { Notice } from '@/app/ui/notice';
import type { PathOf } from '@/app/ui/routes';
import { useAction } from '@/app/ui/use-action';
import { useChange } from '@/app/ui/use-change';
import styles from './account.module.css';
import { Saved } from './saved';

/** One field of a PATCH route, saved as soon as it changes. */
interface SettingProps<Value> {
  path: PathOf<'/identities/*' | '/identities/*/profile/config'>;
  name: string;
  label: string;
  value: Value;
}

interface Setting<Value> {
  value: Value;
  set(value: Value): Promise<void>;
  disabled: boolean;
  saved: boolean;
  error?: string;
}

function useSetting<Value>({ path, name, value: stored }: SettingProps<Value>): Setting<Value> {
  const change = useChange();
  const [chosen, setChosen] = useState<Value>();
  const save = useAction((value: Value) => change('PATCH', path, { [name]: value === '' ? null : value }));
  return {
    value: chosen ?? stored,
    async set(value) {
      setChosen(value);
      if (!(await save.run(value))) setChosen(undefined);
    },
    disabled: !useHydrated(),
    saved: chosen !== undefined && !save.busy,
    error: save.error,
  };
}

export function CheckboxSetting(props: SettingProps<boolean>): ReactNode {
  const { value, set, disabled, saved, error } = useSetting(props);
  return (
    <>
      <div className="actions">
        <Checkbox
          label={props.label}
          checked={value}
          disabled={disabled}
          onChange={({ target }) => set(target.checked)}
        />
        <Saved when={saved} />
      </div>
      <Notice tone="danger">{error}</Notice>
    </>
  );
}

export function SelectSetting(props: SettingProps<string> & { options: [value: string, label: string][] }): ReactNode {
  const { value, set, disabled, saved, error } = useSetting(props);
  return (
    <div className={styles.select}>
      <SelectField {...{ label: props.label, value, disabled, error }} onChange={({ target }) => set(target.value)}>
        {props.options.map(([option, label]) => (
          <option key={option} value={option}>
            {label}
          </option>
        ))}
      </SelectField>
      <Saved when={saved} />
    </div>
  );
}
