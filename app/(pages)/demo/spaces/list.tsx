'use client';

import type { Keys } from '@keyward/client';
import type { Space } from '@keyward/client/spaces';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Question } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import { Explained } from '@/app/ui/use-action';
import type { StoredSpace } from '@/lib/signin/demo/spaces';
import { codeOf, useFailure } from '../failures';
import { NAME_CONTEXT } from '../keys';
import { pageOf, save, spacesFor } from './api';

/** Opening a notebook also lists the person's present keys in it, so this page does that for all of theirs. */
function Listed({ keys, id, name }: StoredSpace & { keys: Keys }): ReactNode {
  const t = useTranslations('spaces.list');
  const [{ title, code }, setState] = useState<{ title?: string; code?: string }>({});
  useEffect(() => {
    spacesFor(keys)
      .open(id)
      .then((space) => (name === null ? undefined : space.decrypt(name, NAME_CONTEXT)))
      .then(
        (opened) => setState({ title: opened?.data }),
        (error) => setState({ code: codeOf(error) }),
      );
  }, [keys, id, name]);
  const fallback = t(code === 'not_joined' ? 'added' : 'unnamed');
  return (
    <Row
      title={<a href={pageOf(id)}>{title ?? fallback}</a>}
      detail={code && code !== 'not_joined' && t('attention')}
    />
  );
}

function CreateDialog({ keys, close }: { keys: Keys; close(): void }): ReactNode {
  const t = useTranslations();
  // A second try names the same notebook, and makes no other.
  const made = useRef<Space>(undefined);
  const create = async (name: string): Promise<void> => {
    if (!name.trim()) throw new Explained(t('common.errors.required'));
    made.current ??= await spacesFor(keys).create();
    await save(made.current, 'name', name.trim().toWellFormed(), NAME_CONTEXT);
    await leaveFor(pageOf(made.current.id));
  };
  return (
    <Dialog title={t('spaces.list.create')} onClose={close}>
      <Question
        label={t('spaces.list.name')}
        maxLength={100}
        autoComplete="off"
        submit={t('spaces.list.submit')}
        answer={create}
        explain={useFailure()}
      />
      <CancelButton onClick={close} />
    </Dialog>
  );
}

export function SpaceList({ keys, spaces }: { keys: Keys; spaces: StoredSpace[] }): ReactNode {
  const t = useTranslations('spaces.list');
  const [creating, setCreating] = useState(false);
  return (
    <Section
      title={t('title')}
      lead={t('lead')}
      aside={<Button onClick={() => setCreating(true)}>{t('create')}</Button>}
    >
      {spaces.length > 0 && (
        <ul className="rows">
          {spaces.map((space) => (
            <Listed key={space.id} keys={keys} {...space} />
          ))}
        </ul>
      )}
      {creating && <CreateDialog keys={keys} close={() => setCreating(false)} />}
    </Section>
  );
}
