'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { SIX_DIGITS } from '@/app/ui/question';
import { useAction } from '@/app/ui/use-action';
import { useChange } from '@/app/ui/use-change';
import styles from '../account.module.css';

/** By `<field>:<verdict>` of the server's refusal. */
const REFUSALS = {
  'identifier_value:required': 'notAnAddress',
  'identifier_value:malformed': 'notAnAddress',
  'identifier_value:conflict': 'linkedAlready',
  'identifier_value:forbidden': 'notAllowed',
  'identifier_value:disabled': 'notAllowed',
  'account_id:conflict': 'ownAccount',
  'identities:full': 'full',
  'code:required': 'wrongCode',
  'code:malformed': 'wrongCode',
  'code:invalid': 'wrongCode',
  'code:expired': 'expiredCode',
} as const;

const typed = (form: HTMLFormElement, name: string): string => String(new FormData(form).get(name)).trim();

/** `pending` is the address to which a code went before the page was loaded. */
export function LinkForm({ accountId, pending }: { accountId: string; pending?: string }): ReactNode {
  const t = useTranslations('account.link');
  const change = useChange();
  const [address, setAddress] = useState(pending);
  const [news, setNews] = useState<string>();

  const { run, busy, error } = useAction(
    async (work: () => Promise<void>) => {
      setNews(undefined);
      await work();
    },
    (error) => {
      const [refusal = ''] = Object.entries(detailsOf(error)).map((entry) => entry.join(':'));
      return refusal in REFUSALS ? t(`errors.${REFUSALS[refusal as keyof typeof REFUSALS]}`) : undefined;
    },
  );
  const send = async (to: string): Promise<void> => {
    await api('POST', `/accounts/${accountId}/link-code`, { identifier_value: to });
    if (to === address) setNews(t('resent'));
    setAddress(to);
  };
  const link = async (to: string, code: string): Promise<void> => {
    await change('POST', `/accounts/${accountId}/identities`, { identifier_value: to, code });
    setNews(t('linked', { address: to }));
    setAddress(undefined);
  };

  if (address === undefined) {
    return (
      <Form key="address" onSubmit={({ currentTarget }) => run(() => send(typed(currentTarget, 'email')))}>
        <Notice tone="success">{news}</Notice>
        <TextField
          label={t('address')}
          name="email"
          inputMode="email"
          autoComplete="email"
          {...VERBATIM}
          error={error}
        />
        <div className="actions">
          <Button type="submit" variant="primary" busy={busy}>
            {t('send')}
          </Button>
        </div>
      </Form>
    );
  }
  return (
    <Form key="code" onSubmit={({ currentTarget }) => run(() => link(address, typed(currentTarget, 'code')))}>
      <Notice tone="success">{news}</Notice>
      <div className={styles.narrow}>
        <TextField label={t('code', { address })} name="code" {...SIX_DIGITS} autoFocus error={error} />
      </div>
      <div className="actions">
        <Button type="submit" variant="primary" busy={busy}>
          {t('confirm')}
        </Button>
        <Button variant="quiet" onClick={() => run(() => send(address))}>
          {t('resend')}
        </Button>
        <Button variant="quiet" onClick={() => run(async () => setAddress(undefined))}>
          {t('another')}
        </Button>
      </div>
    </Form>
  );
}
