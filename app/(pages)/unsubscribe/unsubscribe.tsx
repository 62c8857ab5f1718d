'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { detailsOf, request } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';

export function Unsubscribe({ token }: { token: string }): ReactNode {
  const t = useTranslations('notifications');
  const [done, setDone] = useState(false);
  const stop = useAction(
    () => request('POST', `/notifications/unsubscribe?${new URLSearchParams({ token })}`).then(() => setDone(true)),
    (error) => detailsOf(error).token && t('unsubscribe.broken'),
  );
  const root = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (done) root.current?.querySelector('h1')?.focus();
  }, [done]);

  return (
    <div className="stack" ref={root}>
      <Heading title={t(done ? 'unsubscribe.doneTitle' : 'unsubscribe.title')}>
        {t(done ? 'unsubscribe.doneBody' : 'unsubscribe.body')}
      </Heading>
      <Notice tone="danger">{stop.error}</Notice>
      {!done && (
        <Button variant="primary" busy={stop.busy} onClick={() => stop.run()}>
          {t('unsubscribe.confirm')}
        </Button>
      )}
      <LinkButton href="/account/notifications">{t('digest.open')}</LinkButton>
    </div>
  );
}
