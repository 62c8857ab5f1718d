'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { SIX_DIGITS } from '@/app/ui/question';
import { useAction } from '@/app/ui/use-action';
import { normaliseEmail } from '@/lib/people/identities/email';
import styles from '../account.module.css';

/** By `<field>:<verdict>` of the server's refusal. */
const REFUSALS = {
  'identifier_value:required': 'notAnAddress',
  'identifier_value:malformed': 'notAnAddress',
  'identifier_value:forbidden': 'notAllowed',
  'identifier_value:disabled': 'notAllowed',
  'identifier_value:reserved': 'notAllowed',
  'identifier_value:upstream': 'notAllowed',
  'identifier_value:unchanged': 'unchanged',
  'account_id:conflict': 'ownAccount',
  'identities:full': 'full',
  'code:required': 'wrongCode',
  'code:malformed': 'wrongCode',
  'code:invalid': 'wrongCode',
  'code:expired': 'expiredCode',
} as const;

const typed = (form: HTMLFormElement, name: string): string => String(new FormData(form).get(name)).trim();

interface AddressFormProps {
  purpose: 'link' | 'change';
  accountId: string;
  identityId: string;
  /** The address to which a code went before the page was loaded. */
  pending?: string;
}

/** Asks for an address and for the code that was mailed there, to link it or to change to it. */
export function AddressForm({ purpose, accountId, identityId, pending }: AddressFormProps): ReactNode {
  const t = useTranslations('account.link');
  const own = useTranslations(`account.${purpose}`);
  const router = useRouter();
  const [address, setAddress] = useState(pending);
  const [news, setNews] = useState<string>();

  const { run, busy, error } = useAction(
    async (work: () => Promise<void>) => {
      setNews(undefined);
      await work();
    },
    (error) => {
      const [refusal = ''] = Object.entries(detailsOf(error)).map((entry) => entry.join(':'));
      if (refusal === 'identifier_value:conflict') return own('taken');
      return refusal in REFUSALS ? t(`errors.${REFUSALS[refusal as keyof typeof REFUSALS]}`) : undefined;
    },
  );
  const send = async (to: string): Promise<void> => {
    const body = { identifier_value: to };
    if (purpose === 'link') await api('POST', `/accounts/${accountId}/link-code`, body);
    else await api('POST', `/identities/${identityId}/address-code`, body);
    if (to === address) setNews(t('resent'));
    setAddress(to);
  };
  const confirm = async (to: string, code: string): Promise<void> => {
    const body = { identifier_value: to, code };
    try {
      if (purpose === 'link') await api('POST', `/accounts/${accountId}/identities`, body);
      else await api('PUT', `/identities/${identityId}/address`, body);
    } catch (error) {
      // An earlier try or another tab may have spent the code.
      const members = await api('GET', `/accounts/${accountId}/identities`).catch(() => []);
      const holder = members.find(({ identifier_value }) => identifier_value === normaliseEmail(to));
      const isDone = purpose === 'change' ? holder?.id === identityId : holder && detailsOf(error).code === 'expired';
      if (!isDone) throw error;
    }
    router.refresh();
    setNews(own('done', { address: to }));
    setAddress(undefined);
  };

  if (address === undefined) {
    return (
      <Form key="address" onSubmit={({ currentTarget }) => run(() => send(typed(currentTarget, 'email')))}>
        <Notice tone="success">{news}</Notice>
        <TextField
          label={own('address')}
          name="email"
          inputMode="email"
          autoComplete="email"
          {...VERBATIM}
          error={error}
        />
        <div className="actions">
          <Button type="submit" variant="primary" busy={busy}>
            {own('send')}
          </Button>
        </div>
      </Form>
    );
  }
  return (
    <Form key="code" onSubmit={({ currentTarget }) => run(() => confirm(address, typed(currentTarget, 'code')))}>
      <Notice tone="success">{news}</Notice>
      <div className={styles.narrow}>
        <TextField label={t('code', { address })} name="code" {...SIX_DIGITS} autoFocus error={error} />
      </div>
      <div className="actions">
        <Button type="submit" variant="primary" busy={busy}>
          {own('confirm')}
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
