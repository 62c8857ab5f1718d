import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { isSixDigits, Question, SIX_DIGITS } from '@/app/ui/question';
import { Step } from '@/app/ui/step';
import { Explained, useAction } from '@/app/ui/use-action';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { RESEND_AFTER } from '@/lib/signin/login/bounds';
import { Claimant, OwnPasskey, type StepProps } from './shared';

function Resend({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.code');
  const [now, setNow] = useState(Date.now);
  const [allowedAt, setAllowedAt] = useState(now + 1000 * (scene.resendIn ?? RESEND_AFTER));
  const [sent, setSent] = useState(false);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const resend = useAction(async () => {
    await login.api.resendCode(scene.step.identity_id);
    setNow(Date.now());
    setAllowedAt(Date.now() + 1000 * RESEND_AFTER);
    setSent(true);
  });
  const seconds = Math.ceil((allowedAt - now) / 1000);
  return (
    <>
      <Button variant="quiet" disabled={seconds > 0} busy={resend.busy} onClick={() => resend.run()}>
        {seconds > 0 ? t('resendIn', { seconds }) : t('resend')}
      </Button>
      <Notice tone={resend.error ? 'danger' : 'success'}>{resend.error ?? (sent && seconds > 0 && t('resent'))}</Notice>
    </>
  );
}

export function CodeStep({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.code');
  const answer = async (typed: string): Promise<void> => {
    if (!isSixDigits(typed)) throw new Explained(t('sixDigits'));
    await login.perform(scene, 'emailed_code', { code: withoutSeparators(typed) });
  };
  const explain = (error: unknown): string | undefined => {
    const verdict = detailsOf(error).code;
    return verdict === 'invalid' || verdict === 'expired' || verdict === 'spent' ? t(verdict) : undefined;
  };
  const inbox = (text: ReactNode): ReactNode => (
    <a href="/dev/inbox" target="_blank" rel="noreferrer">
      {text}
    </a>
  );
  return (
    <Step title={t('title')} lead={t('lead')}>
      <Claimant login={login} scene={scene} />
      <Notice>{login.initial.hasInbox && t.rich('inbox', { inbox })}</Notice>
      <div className="stack">
        <Question label={t('label')} {...SIX_DIGITS} isWhole={isSixDigits} answer={answer} explain={explain} />
        <OwnPasskey login={login} scene={scene} />
        <Resend login={login} scene={scene} />
      </div>
    </Step>
  );
}
