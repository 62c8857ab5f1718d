import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { Button } from '@/app/ui/button';
import type { Variant } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import type { InitialView } from './initial-view';
import { Claimant, CodeInstead, OwnPasskey, type StepProps } from './shared';
import type { LoginStore } from './use-login';

interface ContinueProps {
  login: LoginStore;
  upstream: InitialView['upstreams'][number];
  variant?: Variant;
  /** Leaves for the provider without a press. */
  atOnce?: boolean;
}

export function ContinueWith({ login, upstream, variant, atOnce }: ContinueProps): ReactNode {
  const t = useTranslations('login.upstream');
  const go = useAction(() => login.api.visit(upstream.id));
  const start = useEffectEvent(() => atOnce && go.run());
  useEffect(() => {
    start();
  }, []);
  return (
    <>
      <Button variant={variant} busy={go.busy} onClick={() => go.run()}>
        {t('continue', { provider: upstream.name })}
      </Button>
      <Notice tone="danger">{go.error}</Notice>
    </>
  );
}

/** Someone who comes back to this page, by Back or after a failure, is not sent away again unasked. */
export function UpstreamStep(props: StepProps): ReactNode {
  const { login, scene } = props;
  const t = useTranslations('login');
  const id = String(scene.step.metadata?.id);
  const upstream = login.initial.upstreams.find((one) => one.id === id) ?? { id, name: id };
  return (
    <Step title={t('title')} lead={t('upstream.lead', { provider: upstream.name })}>
      <Claimant {...props} />
      <div className="stack">
        <ContinueWith
          login={login}
          upstream={upstream}
          variant="primary"
          atOnce={scene.justAsked && !scene.step.other_ways}
        />
        <OwnPasskey {...props} />
        <CodeInstead {...props} label={t('upstream.code')} />
      </div>
    </Step>
  );
}
