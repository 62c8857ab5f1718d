'use client';

import type { Contact, Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { useFailure } from './failures';

interface ChangedKeysProps {
  keys: Keys;
  contact: Contact;
  trusted(): Promise<unknown>;
}

/** Asks before someone's new keys replace the pinned ones. */
export function ChangedKeys({ keys, contact, trusted }: ChangedKeysProps): ReactNode {
  const t = useTranslations('demo.sharing');
  const trust = useAction(() => keys.trust(contact).then(trusted), useFailure());
  return (
    <div className="stack">
      <Notice tone="warning">{t('changed', { email: contact.email ?? '' })}</Notice>
      <code className="secret">{contact.fingerprint}</code>
      <Notice tone="danger">{trust.error}</Notice>
      <div className="actions">
        <Button busy={trust.busy} onClick={() => trust.run()}>
          {t('trust')}
        </Button>
      </div>
    </div>
  );
}
