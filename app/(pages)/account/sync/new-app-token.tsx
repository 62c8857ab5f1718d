'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CopyButton } from '@/app/ui/copy-button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { TextField } from '@/app/ui/field';
import { Question } from '@/app/ui/question';
import type { PathOf } from '@/app/ui/routes';
import { useResumable } from '@/app/ui/use-resumable';
import { useShown } from '@/app/vault-ui/shown';
import { isolate } from '@/lib/platform/i18n/isolate';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import type { NewAppTokenView } from '@/lib/sync/challenge/app-tokens';

interface NewAppTokenProps {
  path: PathOf<'/accounts/*/app-tokens'>;
  server: string;
  email: string;
  /** What a new sign-in must ask for first, if this session is not enough. */
  lacks?: { level: number; maxAge?: number };
}

export function NewAppToken({ path, server, email, lacks }: NewAppTokenProps): ReactNode {
  const t = useTranslations();
  const router = useRouter();
  const [asking, setAsking] = useState(false);
  const [made, setMade] = useShown<NewAppTokenView>('app-token');

  const start = useResumable('app-token', async () => {
    if (lacks) await leaveFor(signInPath({ returnTo: '/account/sync?resume=app-token', ...lacks }));
    setAsking(true);
  });
  const create = async (name: string): Promise<void> => {
    await setMade(await api('POST', path, { name }));
    setAsking(false);
    router.refresh();
  };
  const explain = (error: unknown): string | undefined => {
    const details = detailsOf(error);
    if (details.name) return t('common.errors.required');
    return details.app_tokens && t('sync.tokens.tooMany');
  };

  return (
    <>
      <Button busy={start.busy} onClick={() => start.run()}>
        {t('sync.tokens.new')}
      </Button>
      {asking && (
        <Dialog title={t('sync.tokens.newTitle')} resume="app-token" onClose={() => setAsking(false)}>
          <Question
            label={t('sync.tokens.name')}
            hint={t('sync.tokens.nameHint')}
            maxLength={100}
            autoComplete="off"
            submit={t('sync.tokens.create')}
            answer={create}
            explain={explain}
          />
          <CancelButton onClick={() => setAsking(false)} />
        </Dialog>
      )}
      {made && (
        <Dialog title={t('sync.tokens.madeTitle', { name: isolate(made.name) })} onClose={() => setMade(undefined)}>
          <p className="muted">{t('sync.tokens.madeBody')}</p>
          <code className="secret">{made.token}</code>
          <TextField label={t('sync.tokens.server')} readOnly value={server} />
          <TextField label={t('sync.tokens.user')} readOnly value={email} />
          <div className="actions actions-end">
            <CopyButton text={made.token} />
            <Button variant="primary" onClick={() => setMade(undefined)}>
              {t('common.done')}
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}
