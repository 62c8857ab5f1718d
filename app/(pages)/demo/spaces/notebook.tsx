'use client';

import type { Keys } from '@keyward/client';
import type { Space } from '@keyward/client/spaces';
import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction, useExplain } from '@/app/ui/use-action';
import { ChangedKeys } from '../changed-keys';
import { useFailure } from '../failures';
import { refusalOf } from '../keys';
import { type SignedIn, WithKeys } from '../with-keys';
import { spacesFor } from './api';
import { MemberList, Members } from './members';
import { SharedNotes } from './notes';
import type { Contents } from './server';

interface NotebookProps {
  id: string;
  contents: Contents;
}

interface ClosedProps extends NotebookProps {
  keys: Keys;
  error: unknown;
  /** Opens the notebook in this way, or else in the usual one. */
  reopen(how?: () => Promise<Space>): Promise<void>;
}

/** Why a notebook did not open, with the question to answer if there is one. */
function Closed({ keys, id, contents: { addresses }, error, reopen }: ClosedProps): ReactNode {
  const t = useTranslations('spaces');
  const [explain, explainAny] = [useFailure(), useExplain()];
  const act = useAction((work: () => Promise<unknown>) => work(), explain);
  const [spaces, refusal] = [spacesFor(keys), refusalOf(error)];
  const join = (email: string): Promise<void> => reopen(() => spaces.join(id, { from: { email } }));
  const button = (label: string, work: () => Promise<unknown>, variant?: 'primary'): ReactNode => (
    <Button variant={variant} busy={act.busy} onClick={() => act.run(work)}>
      {label}
    </Button>
  );

  if (refusal?.code === 'not_joined' && refusal.canJoin) {
    const email = addresses[refusal.addedBy];
    return (
      <Section title={t('join.title', { email: email ?? t('members.unknown') })} lead={t('join.lead')}>
        <Notice tone="danger">{act.error}</Notice>
        <div className="actions">
          {email && button(t('join.join'), () => join(email), 'primary')}
          {button(t('join.decline'), () => spaces.decline(id).then(() => leaveFor('/demo')))}
        </div>
      </Section>
    );
  }
  if (refusal?.code === 'unconfirmed') {
    const confirm = (): Promise<void> => reopen(() => spaces.open(id, { confirm: refusal.confirmation }));
    return (
      <Section title={t('confirm.title')} lead={t('confirm.lead')}>
        <MemberList members={refusal.members} addresses={addresses} />
        <div className="actions">{button(t('confirm.submit'), confirm, 'primary')}</div>
      </Section>
    );
  }
  return (
    <Section title={t('list.unnamed')}>
      {refusal?.code === 'contact_changed' ? (
        <ChangedKeys keys={keys} contact={refusal.contact} trusted={() => join(refusal.contact.email ?? '')} />
      ) : (
        <>
          <Notice tone="danger">{explain(error) ?? explainAny(error)}</Notice>
          <div className="actions">{button(t('retry'), reopen)}</div>
        </>
      )}
    </Section>
  );
}

function Opened({ keys, id, contents }: NotebookProps & { keys: Keys }): ReactNode {
  const t = useTranslations('spaces.errors');
  const router = useRouter();
  const [{ space, error }, setState] = useState<{ space?: Space; error?: unknown }>({});
  const reopen = (how = (): Promise<Space> => spacesFor(keys).open(id)): Promise<void> =>
    how().then(
      (opened) => setState({ space: opened }),
      (failure) => setState({ error: failure }),
    );
  const follow = useEffectEvent(() => {
    if (!space) return void (error === undefined && reopen());
    // What is shown stays if the log cannot be read just now.
    space.refresh().then(
      () => setState({ space }),
      () => {},
    );
  });
  // New contents may follow new entries of the log.
  useEffect(() => follow(), [contents]);
  const refresh = useEffectEvent(() => navigator.onLine && router.refresh());
  useEffect(() => {
    const listener = (): void => void (document.hidden || refresh());
    document.addEventListener('visibilitychange', listener);
    return () => document.removeEventListener('visibilitychange', listener);
  }, []);

  if (!space) return error !== undefined && <Closed {...{ keys, id, contents, error, reopen }} />;
  const writes = space.role !== 'reader' && space.role !== undefined && !space.problem;
  return (
    <>
      <Notice tone="warning">{space.problem && t(space.problem)}</Notice>
      <SharedNotes space={space} contents={contents} writer={writes ? keys.sub : undefined} />
      <Members keys={keys} space={space} contents={contents} />
    </>
  );
}

export function SharedNotebook({ signedIn, ...props }: NotebookProps & { signedIn: SignedIn }): ReactNode {
  return <WithKeys {...signedIn}>{(keys) => <Opened keys={keys} {...props} />}</WithKeys>;
}
