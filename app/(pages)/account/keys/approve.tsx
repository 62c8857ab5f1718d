'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { asSession, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Question, SIX_DIGITS } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import { Waiting } from '@/app/ui/step';
import { Ago } from '@/app/ui/time';
import { Explained, useAction } from '@/app/ui/use-action';
import { type Approve, answerRequest } from '@/app/vault-ui/approval';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainApproval } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import type { ApprovalView } from '@/lib/vault-storage/approvals';
import { Facts } from '../facts';

const POLL_MS = 3000;

function useRequests(): ApprovalView[] {
  const [requests, setRequests] = useState<ApprovalView[]>([]);
  useEffect(() => {
    const look = (): unknown => document.hidden || asSession('GET', '/approvals').then(setRequests, () => {});
    const timer = setInterval(look, POLL_MS);
    look();
    return () => clearInterval(timer);
  }, []);
  return requests;
}

/** The unlocked browser's side of "Unlock from another device". */
export function ApproveDevices({ holder }: { holder: VaultOwner }): ReactNode {
  const t = useTranslations('keys.approve');
  const requests = useRequests();
  const vault = useVault(holder);
  const explain = useExplainApproval();
  const [exchange, setExchange] = useState<{ shown: AbortController; approve?: Approve }>();
  const [outcome, setOutcome] = useState<'done' | 'wrong'>();

  const close = (): void => {
    exchange?.shown.abort();
    setExchange(undefined);
  };
  const begin = useAction(async (request: ApprovalView) => {
    setOutcome(undefined);
    const key = (await vault.open().catch(stepUp))?.key;
    if (!key) return;
    const shown = new AbortController();
    setExchange({ shown });
    try {
      setExchange({ shown, approve: await answerRequest(holder.accountId, key, request, shown.signal) });
    } catch (error) {
      setExchange(undefined);
      if (!shown.signal.aborted) throw error;
    }
  }, explain);
  const answer = async (typed: string): Promise<void> => {
    const code = withoutSeparators(typed);
    if (!/^\d{6}$/.test(code)) throw new Explained(t('sixDigits'));
    setOutcome((await exchange?.approve?.(code)) ? 'done' : 'wrong');
    setExchange(undefined);
  };

  return (
    <Section title={t('title')} lead={t(requests.length > 0 ? 'asking' : 'lead')}>
      <Notice tone={outcome === 'done' ? 'success' : 'danger'}>{begin.error ?? (outcome && t(outcome))}</Notice>
      {requests.length > 0 && (
        <ul className="rows">
          {requests.map((request) => (
            <Row
              key={request.id}
              title={[request.browser, request.system].filter(Boolean).join(', ') || t('unknown')}
              detail={
                <Facts>
                  {request.ip_address}
                  <Ago date={request.created_at} />
                </Facts>
              }
            >
              <Button variant="primary" busy={begin.busy} onClick={() => begin.run(request)}>
                {t('unlock')}
              </Button>
            </Row>
          ))}
        </ul>
      )}
      {vault.dialog}
      {exchange && (
        <Dialog title={t('title')} onClose={close}>
          <Notice tone="warning">{t('warning')}</Notice>
          {exchange.approve ? (
            <Question label={t('code')} {...SIX_DIGITS} autoComplete="off" answer={answer} explain={explain} />
          ) : (
            <Waiting>{t('waiting')}</Waiting>
          )}
          <CancelButton onClick={close} />
        </Dialog>
      )}
    </Section>
  );
}
