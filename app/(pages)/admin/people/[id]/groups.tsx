'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Badge, Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { type Action, useAction } from '@/app/ui/use-action';
import { useResume } from '@/app/ui/use-resumable';
import { isolate } from '@/lib/platform/i18n/isolate';
import { GroupPicker, groupsIn } from '../../group-picker';

type Change = { add_groups: string[]; remove_groups: string[] };

const without = (names: string[], others: string[]): string[] => names.filter((name) => !others.includes(name));

export function Groups({ id, groups, known }: { id: string; groups: string[]; known: string[] }): ReactNode {
  const t = useTranslations('admin.groups');
  const common = useTranslations('common');
  const router = useRouter();
  const path = `/admin/api/people/${id}` as const;
  const [draft, setDraft] = useState<string>();
  const [shown, setShown] = useState(groups);
  const close = (): void => setDraft(undefined);

  // An empty change brings any step-up before anything is typed.
  const begin: Action<[Change?]> = useAction((change?: Change) =>
    asking(() => api('PATCH', path, {}), change).then((person) => {
      const { add_groups = [], remove_groups = [] } = change ?? {};
      setShown(person.groups);
      setDraft([...new Set([...without(person.groups, remove_groups), ...add_groups])].join(', '));
    }),
  );
  const asking = useResume<Change>('groups', (change) => void begin.run(change));
  const names = groupsIn(draft ?? '');
  const save = useAction(
    async () => {
      // Only the difference, so that what another administrator has changed meanwhile stays.
      const change = { add_groups: without(names, shown), remove_groups: without(shown, names) };
      await asking(() => api('PATCH', path, change), change);
      close();
      router.refresh();
    },
    (error) => (Object.keys(detailsOf(error)).some((field) => field.endsWith('groups')) ? t('error') : undefined),
  );
  const button = (
    <Button busy={begin.busy} onClick={() => begin.run()}>
      {t('edit')}
    </Button>
  );
  return (
    <Section title={t('title')} lead={t(groups.length > 0 ? 'lead' : 'none')} aside={button}>
      <Notice tone="danger">{begin.error}</Notice>
      {groups.length > 0 && (
        <p className="actions">
          {groups.map((name) => (
            <Badge key={name}>{isolate(name)}</Badge>
          ))}
        </p>
      )}
      {draft !== undefined && (
        <Dialog title={t('edit')} onClose={close}>
          <Form onSubmit={() => save.run()}>
            <TextField
              label={t('title')}
              hint={t('hint')}
              error={save.error}
              value={draft}
              onChange={({ target }) => setDraft(target.value)}
              {...VERBATIM}
            />
            <GroupPicker names={names} known={known} onChange={(picked) => setDraft(picked.join(', '))} />
            <div className="actions actions-end">
              <Button onClick={close}>{common('cancel')}</Button>
              <Button type="submit" variant="primary" busy={save.busy}>
                {common('save')}
              </Button>
            </div>
          </Form>
        </Dialog>
      )}
    </Section>
  );
}
