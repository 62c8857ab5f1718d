import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { detailsOf, type Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import styles from './login.module.css';
import type { Login, StepScene } from './use-login';

export interface StepProps {
  login: Login;
  scene: StepScene;
}

/** Who is signing in, with the way to be someone else. */
export function Claimant({ login, scene: { who } }: StepProps): ReactNode {
  const t = useTranslations('login');
  const at = who.email.lastIndexOf('@');
  return (
    <p className={styles.claimant}>
      <span>
        {who.email.slice(0, at)}
        <wbr />
        {who.email.slice(at)}
      </span>
      <Button variant="quiet" aria-label={t('changeAddress')} onClick={() => login.changeAddress(who.email)}>
        {t('change')}
      </Button>
    </p>
  );
}

/** The server's reason is kept: it names the expected and the actual origin when those differ. */
export function useExplainPasskey(): (error: unknown) => string | undefined {
  const t = useTranslations('login');
  const explainVault = useExplainVault();
  return (error) =>
    detailsOf(error).metadata ? t('passkeyRefused', { reason: (error as Refusal).message }) : explainVault(error);
}
