'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import type { HashParameters } from '@/lib/vault-formats/parameters';
import { type Password, typedPassword } from './password';

const isAsStrong = (params: HashParameters, as: HashParameters): boolean =>
  params.scheme === as.scheme && params.memory >= as.memory && params.iterations >= as.iterations;

/** For a form whose password is sent. `dialog` asks before a weakly protected hash is made; keep it outside the form. */
export function usePassword(): { typed(text: string): Password; dialog: ReactNode } {
  const t = useTranslations('vault.weak');
  const [asking, setAsking] = useState<{ settle(goOn: boolean): void }>();
  const accepted = useRef<HashParameters>(undefined);
  const canAsk = useRef(false);
  useEffect(() => {
    canAsk.current = true;
    return () => {
      canAsk.current = false;
    };
  }, []);

  const acceptsWeak = async (params: HashParameters): Promise<boolean> => {
    if (accepted.current && isAsStrong(params, accepted.current)) return true;
    const goOn = canAsk.current && (await new Promise<boolean>((settle) => setAsking({ settle })));
    setAsking(undefined);
    if (goOn) accepted.current = params;
    return goOn;
  };
  const dialog = asking && (
    <Dialog title={t('title')} onClose={() => asking.settle(false)}>
      <p className="muted">{t('body')}</p>
      <p className="muted">{t('advice')}</p>
      <div className="actions actions-end">
        <CancelButton onClick={() => asking.settle(false)} />
        <Button variant="danger" onClick={() => asking.settle(true)}>
          {t('goOn')}
        </Button>
      </div>
    </Dialog>
  );
  return { typed: (text) => typedPassword(text, acceptsWeak), dialog };
}
