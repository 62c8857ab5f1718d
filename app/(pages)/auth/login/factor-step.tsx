import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { isSixDigits, Question, SIX_DIGITS } from '@/app/ui/question';
import { Step } from '@/app/ui/step';
import { Explained, useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { presentPasskey } from '@/app/vault-ui/passkeys';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { looksLikeRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { Claimant, type StepProps, useExplainPasskey } from './shared';

type Way = 'totp' | 'webauthn' | 'recovery_code';

function TypedFactor({ login, scene, way }: StepProps & { way: Exclude<Way, 'webauthn'> }): ReactNode {
  const t = useTranslations('login.factor');
  // Either kind of code works in either field. Anything else is not sent: it could be the recovery key.
  const answer = async (typed: string): Promise<void> => {
    const code = withoutSeparators(typed);
    if (isSixDigits(code)) return login.perform(scene, 'totp', { code });
    if (/^[a-z\d]{16}$/i.test(code)) return login.perform(scene, 'totp', { recovery_code: code });
    throw new Explained(t(looksLikeRecoveryKey(typed) ? 'isRecoveryKey' : `${way}.malformed`));
  };
  const explain = (error: unknown): string | undefined => {
    const { code, recovery_code } = detailsOf(error);
    return (code && t('totp.wrong')) || (recovery_code && t('recovery_code.wrong'));
  };
  const look =
    way === 'totp'
      ? { ...SIX_DIGITS, isWhole: isSixDigits }
      : { autoComplete: 'off', placeholder: 'xxxx-xxxx-xxxx-xxxx' };
  return <Question label={t(`${way}.label`)} {...look} answer={answer} explain={explain} />;
}

function KeyFactor({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.factor.webauthn');
  const touch = useAction(async () => {
    const { credential, opener } = await presentPasskey(await login.api.ceremonyOptions(scene.step.identity_id));
    await login.perform(scene, 'webauthn', credential, { passkey: opener });
  }, useExplainPasskey());
  return (
    <>
      <WithWebAuthn>
        <Button variant="primary" busy={touch.busy} onClick={() => touch.run()}>
          {t('submit')}
        </Button>
      </WithWebAuthn>
      <Notice tone="danger">{touch.error}</Notice>
    </>
  );
}

export function FactorStep(props: StepProps): ReactNode {
  const t = useTranslations('login.factor');
  const { method_name: method, other_ways: otherWays = [], other_host: otherHost } = props.scene.step;
  const ways = [method, ...otherWays] as Way[];
  const [way, setWay] = useState<Way | undefined>((otherHost && ways[1]) || ways[0]);
  if (!way) {
    return (
      <Step title={t('choose')} lead={t('lost')}>
        <div className="stack">
          {ways.map((other) => (
            <Button key={other} onClick={() => setWay(other)}>
              {t(`${other}.use`)}
            </Button>
          ))}
        </div>
      </Step>
    );
  }
  return (
    <Step title={t(`${way}.title`)} lead={t(`${way}.lead`)}>
      <Claimant {...props} />
      <div className="stack">
        {way === 'webauthn' ? <KeyFactor {...props} /> : <TypedFactor {...props} way={way} />}
        {ways.length > 1 && (
          <Button variant="quiet" onClick={() => setWay(undefined)}>
            {t('another')}
          </Button>
        )}
      </div>
    </Step>
  );
}
