'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step, strong, Waiting } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { withPublication } from '@/app/vault/publication';
import { fetchLocked, openFromThisBrowser } from '@/app/vault/store';
import type { Locked } from '@/app/vault/unlock';
import { UnlockForm } from '@/app/vault/unlock-form';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import { encryptAppKeys } from '@/lib/vault/app-key';
import type { Vault } from '@/lib/vault/vault';
import { catchUp, flowCall } from '../../flow-calls';

interface ConsentRequest {
  flowId: string;
  app: string;
  identityId: string;
  email: string;
  scopes: string[];
  /** False when all was granted before, and only a key is left to deliver. */
  mustAsk: boolean;
  delivery?: { accountId: string; keyGroup: string; recipient: JsonWebKey };
}

interface ConsentProps {
  request: ConsentRequest;
  switchUrl: string;
  forgotUrl: string;
  /** The list of permissions. */
  children: ReactNode;
}

async function answer(path: string, { flowId }: ConsentRequest, body?: object): Promise<never> {
  const next = await flowCall<{ redirect_to: string }>('POST', path, { consent_challenge: flowId, ...body });
  return leaveFor(next.redirect_to, { replace: true });
}

async function accept(request: ConsentRequest, vault?: Vault): Promise<never> {
  const { identityId, scopes, delivery } = request;
  const keys_jwe = vault && delivery && (await encryptAppKeys(vault, { identityId, ...delivery }, delivery.recipient));
  const send = (sharing?: object): Promise<never> =>
    answer('/auth/consent', request, { identity_id: identityId, consented_scopes: scopes, keys_jwe, sharing });
  const shares = vault && delivery && scopes.includes('sharing');
  return shares ? withPublication(vault, { identityId, ...delivery }, send) : send();
}

export function ConsentFlow({ request, switchUrl, forgotUrl, children }: ConsentProps): ReactNode {
  const t = useTranslations();
  const { app, email, mustAsk, delivery } = request;
  const [locked, setLocked] = useState<Locked>();

  const allow = useAction(async () => {
    if (!delivery) return accept(request);
    const vault = await openFromThisBrowser(delivery.accountId).catch(catchUp);
    return vault ? accept(request, vault) : setLocked(await fetchLocked(delivery.accountId));
  }, useExplainVault());
  const deny = useAction(() => answer('/auth/consent/deny', request));
  const start = useEffectEvent(() => mustAsk || allow.run());
  useEffect(() => {
    start();
  }, []);

  const cancel = (
    <Button variant={locked ? 'quiet' : 'secondary'} busy={deny.busy} onClick={() => deny.run()}>
      {t('common.cancel')}
    </Button>
  );
  if (locked && delivery) {
    return (
      <Step title={t('vault.unlock.title')} lead={t.rich('login.consent.unlock', { app, email, strong })}>
        <UnlockForm holder={{ ...delivery, email }} locked={locked} opened={(vault) => accept(request, vault)} />
        <Notice tone="danger">{deny.error}</Notice>
        <div className="actions actions-even">
          <LinkButton variant="quiet" href={forgotUrl}>
            {t('login.password.forgot')}
          </LinkButton>
          {cancel}
        </div>
      </Step>
    );
  }
  if (!mustAsk && !allow.error) {
    return (
      <Step title={t('login.oneMoment')}>
        <Waiting>{t('login.consent.delivering', { app })}</Waiting>
      </Step>
    );
  }
  const other = (text: ReactNode): ReactNode => <a href={switchUrl}>{text}</a>;
  return (
    <Step title={t('login.consent.title', { app })} lead={t.rich('login.consent.lead', { email, strong, other })}>
      {children}
      <Notice tone="danger">{allow.error ?? deny.error}</Notice>
      <div className="actions actions-even">
        {cancel}
        <Button variant="primary" busy={allow.busy} onClick={() => allow.run()}>
          {t('login.consent.allow')}
        </Button>
      </div>
    </Step>
  );
}
