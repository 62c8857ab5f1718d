'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Notice } from '@/app/ui/notice';
import { ROUTES } from '@/lib/signin/oidc/routes';
import styles from '../admin.module.css';
import { Copyable, Facts } from '../facts';

const ENDPOINTS = ['authorization', 'token', 'userinfo', 'jwks', 'end_session'] as const;

interface ConnectionProps {
  issuer: string;
  clientId: string;
  /** The secret is known only just after it was made. */
  secret?: string | null;
  /** Shown in place of a secret that is not known. */
  instead?: ReactNode;
  scope: string;
}

/** What to paste into the app. */
export function Connection({ issuer, clientId, secret, instead, scope }: ConnectionProps): ReactNode {
  const t = useTranslations('admin.connection');
  return (
    <>
      <Notice tone="warning">{secret && t('shownOnce')}</Notice>
      <Facts
        facts={[
          { label: t('issuer'), value: <Copyable text={issuer} /> },
          { label: t('discovery'), value: <Copyable text={`${issuer}/.well-known/openid-configuration`} /> },
          { label: t('clientId'), value: <Copyable text={clientId} /> },
          { label: t('secret'), value: secret ? <Copyable text={secret} /> : instead },
          { label: t('scope'), value: <Copyable text={scope} /> },
        ]}
      />
      <details className={styles.more}>
        <summary>{t('withoutDiscovery')}</summary>
        <Facts
          facts={ENDPOINTS.map((name) => ({
            label: t(`endpoints.${name}`),
            value: <Copyable text={issuer + ROUTES[name]} />,
          }))}
        />
      </details>
    </>
  );
}
