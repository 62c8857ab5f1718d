'use client';

import type { Contact, Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { sendShare } from './actions';
import { ChangedKeys } from './changed-keys';
import { stored, useFailure } from './failures';
import { refusalOf, shareContext } from './keys';

interface ShareProps {
  keys: Keys;
  text: string;
}

function ShareDialog({ keys, text, close }: ShareProps & { close(): void }): ReactNode {
  const t = useTranslations('demo.sharing');
  const [{ sent, changed }, setOutcome] = useState<{ sent?: Contact; changed?: Contact }>({});
  const share = async (email: string): Promise<void> => {
    try {
      const [id, to] = [crypto.randomUUID(), await keys.contact({ email })];
      await stored(sendShare(keys.sub, id, to.sub, await keys.share(text, { to, context: shareContext(id) })));
      setOutcome({ sent: to });
    } catch (error) {
      const refusal = refusalOf(error);
      if (refusal?.code !== 'contact_changed') throw error;
      setOutcome({ changed: refusal.contact });
    }
  };
  const explain = useFailure();
  if (sent) {
    return (
      <Dialog title={t('title')} onClose={close}>
        <Notice tone="success">{t('sent', { email: sent.email ?? '' })}</Notice>
        <code className="secret">{sent.fingerprint}</code>
        <Button variant="primary" autoFocus onClick={close}>
          {t('done')}
        </Button>
      </Dialog>
    );
  }
  return (
    <Dialog title={t('title')} onClose={close}>
      {changed ? (
        <ChangedKeys keys={keys} contact={changed} trusted={() => share(changed.email ?? '')} />
      ) : (
        <Question
          label={t('label')}
          inputMode="email"
          autoComplete="off"
          submit={t('submit')}
          answer={share}
          explain={explain}
        />
      )}
      <CancelButton onClick={close} />
    </Dialog>
  );
}

export function ShareButton(props: ShareProps): ReactNode {
  const t = useTranslations('demo.sharing');
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button variant="quiet" onClick={() => setOpen(true)}>
        {t('open')}
      </Button>
      {open && <ShareDialog {...props} close={() => setOpen(false)} />}
    </>
  );
}
