'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { isolate } from '@/lib/platform/i18n/isolate';
import styles from './admin.module.css';

const MOST_OFFERED = 20;

const fold = (name: string): string =>
  name
    .normalize('NFD')
    .replace(/[\p{M}\p{Cf}]/gu, '')
    .toLowerCase();

/** The names in a field, as the server will read them. */
export const groupsIn = (text: string): string[] => [
  ...new Set(text.split(/[,\n]/).flatMap((name) => name.normalize('NFC').trim() || [])),
];

interface GroupsProps {
  names: string[];
  /** Every group that has a member. */
  known: string[];
}

/** A group may get its members later. But a misspelt one shuts out those who were meant. */
export function EmptyGroups({ names, known }: GroupsProps): ReactNode {
  const t = useTranslations('admin.groups');
  const warnings = names
    .filter((name) => !known.includes(name))
    .map((name) => {
      const likely = known.find((other) => fold(other) === fold(name));
      return (
        <p key={name}>{t(likely ? 'nobodyBut' : 'nobody', { name: isolate(name), likely: isolate(likely ?? '') })}</p>
      );
    });
  return <Notice tone="warning">{warnings.length > 0 && warnings}</Notice>;
}

/** Goes under a field of group names. A name that is being typed narrows the list, and a pick completes it. */
export function GroupPicker({ names, known, onChange }: GroupsProps & { onChange(names: string[]): void }): ReactNode {
  const t = useTranslations('admin.groups');
  const last = names.at(-1);
  const completions = last && !known.includes(last) ? known.filter((name) => fold(name).includes(fold(last))) : [];
  const settled = completions.length > 0 ? names.slice(0, -1) : names;
  const offered = (completions.length > 0 ? completions : known).slice(0, MOST_OFFERED);
  const toggle = (name: string): void =>
    onChange(names.includes(name) ? names.filter((other) => other !== name) : [...settled, name]);
  return (
    <>
      {offered.length > 0 && (
        <fieldset className={`actions ${styles.picks}`}>
          <legend className="muted small">{t('pick')}</legend>
          {offered.map((name) => (
            <Button key={name} aria-pressed={names.includes(name)} onClick={() => toggle(name)}>
              {isolate(name)}
            </Button>
          ))}
        </fieldset>
      )}
      <EmptyGroups names={names} known={known} />
    </>
  );
}
