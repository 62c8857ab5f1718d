'use client';

import type { Keys } from '@keyward/client';
import { type LinkedSpace, openLink } from '@keyward/client/spaces';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { inTab } from '@/app/ui/tab-storage';
import { useAction } from '@/app/ui/use-action';
import { useFailure } from '../failures';
import { type DemoApp, NAME_CONTEXT } from '../keys';
import { SignInButton } from '../sign-in';
import { type SignedIn, WithKeys } from '../with-keys';
import { call, pageOf, spacesFor, store, urlOf } from './api';
import { MemberList } from './members';
import { SharedNotes } from './notes';
import type { Contents } from './server';

/** An invitation waits in the tab during the sign-in, since no server may see it in a URL. */
const WAITING = 'demo invitation';

interface Opened {
  text: string;
  space: LinkedSpace;
  contents: Contents;
  name?: string;
}

function JoinButton({ keys, text }: { keys: Keys; text: string }): ReactNode {
  const t = useTranslations('spaces.join');
  const join = useAction(async () => {
    const { id } = await spacesFor(keys).accept(text);
    inTab((storage) => storage.removeItem(WAITING));
    await leaveFor(pageOf(id));
  }, useFailure());
  return (
    <div className="actions">
      <Button variant="primary" busy={join.busy} onClick={() => join.run()}>
        {t('join')}
      </Button>
      <Notice tone="danger">{join.error}</Notice>
    </div>
  );
}

/** What the link in the address's fragment opens. */
export function LinkPage({ app, signedIn }: { app: DemoApp; signedIn?: SignedIn }): ReactNode {
  const t = useTranslations('spaces');
  const [opened, setOpened] = useState<Opened>();
  const open = useAction(async () => {
    setOpened(undefined);
    const text = location.hash.slice(1) || (inTab((storage) => storage.getItem(WAITING)) ?? '');
    const space = await openLink(text, store);
    if (space.use === 'invitation') inTab((storage) => storage.setItem(WAITING, text));
    const contents = await call<Contents>('GET', urlOf(space.id), undefined, space);
    const name = await space.decrypt(contents.name ?? '', NAME_CONTEXT).catch(() => undefined);
    setOpened({ text, space, contents, name: name?.data });
  }, useFailure());
  const start = useEffectEvent(() => void open.run());
  useEffect(() => {
    const listener = (): void => start();
    listener();
    addEventListener('hashchange', listener);
    return () => removeEventListener('hashchange', listener);
  }, []);

  if (!opened) return <Notice tone="danger">{open.error}</Notice>;
  const { text, space, contents, name = t('list.unnamed') } = opened;
  if (space.use === 'access') return <SharedNotes space={space} contents={contents} />;
  return (
    <Section title={t('join.invited', { name })} lead={t(`members.may.${space.role ?? 'reader'}`)}>
      <MemberList members={space.members.filter(({ sub }) => sub)} addresses={contents.addresses} />
      {signedIn ? (
        <WithKeys {...signedIn}>{(keys) => <JoinButton keys={keys} text={text} />}</WithKeys>
      ) : (
        <div className="actions">
          <SignInButton app={app} label={t('join.signIn')} />
        </div>
      )}
    </Section>
  );
}
