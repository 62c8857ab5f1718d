'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { request as call, detailsOf, leaveFor, reload } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step, strong, Waiting } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { deliverKey } from '@/app/vault-ui/deliver';
import { RESET_FRAGMENT } from '@/app/vault-ui/forgot-link';
import { hasOnlyOlderKeys } from '@/app/vault-ui/newest-key';
import { takeCarried } from '@/app/vault-ui/storage';
import type { AtHand, LockedVault, OpenVault } from '@/app/vault-ui/store';
import { fetchLocked, openFromThisBrowser } from '@/app/vault-ui/store';
import { UnlockForm } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import type { KeyOrder } from '@/lib/signin/consent/plan';
import { isVaultError } from '@/lib/vault-formats/errors';
import { isBareKeyring } from '@/lib/vault-formats/stored';
import { catchUp } from '../../flow-calls';

interface ConsentRequest {
  flowId: string;
  app: string;
  identityId: string;
  email: string;
  scopes: string[];
  /** False when all was granted before, and only a key is left to deliver. */
  mustAsk: boolean;
  order?: KeyOrder;
}

interface ConsentProps {
  request: ConsentRequest;
  atHand?: AtHand;
  /** The page may have come as the answer to another URL. */
  ownUrl: string;
  switchUrl: string;
  forgotUrl: string;
  /** The list of permissions. */
  children: ReactNode;
}

const follow = (answer: Promise<{ redirect_to: string }>): Promise<never> =>
  answer.then((next) => leaveFor(next.redirect_to, { replace: true }), catchUp);

function accept(request: ConsentRequest, vault?: OpenVault): Promise<never> {
  const { flowId, identityId, scopes, order } = request;
  const send = (fields?: object): Promise<never> =>
    follow(
      call('POST', '/auth/consent', {
        consent_challenge: flowId,
        identity_id: identityId,
        consented_scopes: scopes,
        ...fields,
      }),
    ).catch((error: unknown) => (detailsOf(error).version === 'conflict' ? reload() : Promise.reject(error)));
  return vault && order ? deliverKey(vault, order, send) : send();
}

export function ConsentFlow({ request, atHand, ownUrl, switchUrl, forgotUrl, children }: ConsentProps): ReactNode {
  const t = useTranslations();
  const { app, email, mustAsk, order } = request;
  const [locked, setLocked] = useState<LockedVault>();
  const [older, setOlder] = useState<OpenVault>();
  const [isUndeliverable, setUndeliverable] = useState(false);

  const hand = (vault?: OpenVault): Promise<void> =>
    accept(request, vault).catch((error: unknown) =>
      isVaultError(error, 'undeliverable') ? setUndeliverable(true) : Promise.reject(error),
    );
  const deliver = async (accountId: string, vault: OpenVault): Promise<void> =>
    (await hasOnlyOlderKeys(accountId, vault)) ? setOlder(vault) : hand(vault);
  const deliverOlder = useAction(() => hand(older));
  const allow = useAction(async () => {
    if (!order) return accept(request);
    const vault = await openFromThisBrowser(order.accountId, atHand).catch(catchUp);
    return vault ? deliver(order.accountId, vault) : setLocked(await fetchLocked(order.accountId).catch(catchUp));
  }, useExplainVault());
  const deny = useAction(() => follow(call('POST', '/auth/consent/deny', { consent_challenge: request.flowId })));
  const start = useEffectEvent(() => {
    takeCarried();
    history.replaceState(null, '', ownUrl);
    return mustAsk || allow.run();
  });
  useEffect(() => {
    start();
  }, []);

  const cancel = (
    <Button variant={locked ? 'quiet' : 'secondary'} busy={deny.busy} onClick={() => deny.run()}>
      {t('common.cancel')}
    </Button>
  );
  if (isUndeliverable) {
    return (
      <Step title={t('vault.undeliverable.title', { app })} lead={t('vault.errors.undeliverable')}>
        <Notice tone="danger">{deny.error}</Notice>
        <div className="stack">
          <LinkButton variant="primary" href="/account/keys/replace">
            {t('vault.undeliverable.replace')}
          </LinkButton>
          {cancel}
        </div>
      </Step>
    );
  }
  if (older) {
    return (
      <Step title={t('vault.older.title')} lead={t('vault.older.lead', { app })}>
        <Notice tone="danger">{deliverOlder.error ?? deny.error}</Notice>
        <div className="actions actions-even">
          {cancel}
          <Button variant="danger" busy={deliverOlder.busy} onClick={() => deliverOlder.run()}>
            {t('vault.older.goOn')}
          </Button>
        </div>
      </Step>
    );
  }
  if (locked && order) {
    const isBare = isBareKeyring(locked.data);
    return (
      <Step title={t('vault.unlock.title')} lead={t.rich('login.consent.unlock', { app, email, strong })}>
        <UnlockForm holder={{ ...order, email }} locked={locked} opened={(vault) => deliver(order.accountId, vault)} />
        <Notice tone="danger">{deny.error}</Notice>
        <div className="actions actions-even">
          <LinkButton variant="quiet" href={isBare ? forgotUrl + RESET_FRAGMENT : forgotUrl}>
            {t(isBare ? 'vault.unlock.lostAll' : 'login.password.forgot')}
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
