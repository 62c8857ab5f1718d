'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Badge, Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { useResumable } from '@/app/ui/use-resumable';

export function Groups({ id, groups }: { id: string; groups: string[] }): ReactNode {
  const t = useTranslations('admin.groups');
  const common = useTranslations('common');
  const router = useRouter();
  const path = `/admin/api/people/${id}` as const;
  const [draft, setDraft] = useState<string>();
  const close = (): void => setDraft(undefined);

  // An empty change brings any step-up before anything is typed.
  const begin = useResumable('groups', () => asSession('PATCH', path, {}).then(() => setDraft(groups.join(', '))));
  const save = useAction(
    async () => {
      await api('PATCH', path, { groups: draft?.split(',').filter((name) => name.trim()) });
      close();
      router.refresh();
    },
    (error) => detailsOf(error).groups && t('error'),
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
            <Badge key={name}>{name}</Badge>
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
