import { useTranslations } from 'next-intl';
import { detailsOf } from '@/app/ui/api';
import { VaultError } from '@/lib/vault-formats/errors';

const CEREMONY_ERRORS = {
  NotAllowedError: 'passkey_cancelled',
  AbortError: 'passkey_cancelled',
  InvalidStateError: 'passkey_exists',
  SecurityError: 'passkey_origin',
} as const;

/** Words for what goes wrong with the vault or a passkey. `wrongSecret` names the secret that was asked for. */
export function useExplainVault(wrongSecret?: string): (error: unknown) => string | undefined {
  const t = useTranslations('vault.errors');
  const common = useTranslations('common');
  return (error) => {
    if (error instanceof VaultError) {
      if (error.code === 'insecure_page') return common('needsHttps');
      return (error.code === 'wrong_secret' && wrongSecret) || t(error.code);
    }
    if (detailsOf(error).old_password) return wrongSecret;
    const ceremony = error instanceof Error && CEREMONY_ERRORS[error.name as keyof typeof CEREMONY_ERRORS];
    return ceremony ? t(ceremony, { origin: location.origin }) : undefined;
  };
}

export function useExplainApproval(): (error: unknown) => string | undefined {
  const t = useTranslations('vault.otherDevice');
  const explainVault = useExplainVault();
  return (error) => (detailsOf(error).id || detailsOf(error).message ? t('ended') : explainVault(error));
}
