'use client';

import type { Contact, Keys, Opened } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Row, Section } from '@/app/ui/section';
import type { StoredShare } from '@/lib/signin/demo/shares';
import { deleteShare } from './actions';
import { ChangedKeys } from './changed-keys';
import { refusalOf, shareContext } from './keys';

interface Outcome {
  opened?: Opened<string>;
  changed?: Contact;
  fault?: 'unknown_key' | 'unverified' | 'unchecked' | 'forged';
}

async function open(keys: Keys, { id, from, message }: StoredShare, allowUnverified = false): Promise<Outcome> {
  try {
    return { opened: await keys.open(message, { from: { email: from }, context: shareContext(id), allowUnverified }) };
  } catch (error) {
    const { code = '', contact } = refusalOf(error) ?? {};
    if (contact) return { changed: contact };
    if (code === 'unknown_key' || code === 'unverified') return { fault: code };
    return { fault: code === 'damaged' || code.startsWith('wrong_') ? 'forged' : 'unchecked' };
  }
}

function Share({ keys, id, from, message }: StoredShare & { keys: Keys }): ReactNode {
  const t = useTranslations('demo');
  const [{ opened, changed, fault }, setOutcome] = useState<Outcome>({});
  useEffect(() => {
    open(keys, { id, from, message }).then(setOutcome);
  }, [keys, id, from, message]);
  const retry = (allowUnverified = false): Promise<void> =>
    open(keys, { id, from, message }, allowUnverified).then(setOutcome);
  const verdict = opened?.signer ?? fault;
  const detail = changed ? (
    <ChangedKeys keys={keys} contact={changed} trusted={() => retry()} />
  ) : (
    verdict && t(`sharing.from.${verdict}`, { email: from })
  );
  return (
    <Row title={opened?.data ?? ((changed || fault) && t('notes.unreadable'))} detail={detail}>
      {fault === 'unverified' && (
        <Button variant="quiet" onClick={() => retry(true)}>
          {t('sharing.openAnyway')}
        </Button>
      )}
      <Button variant="quiet" onClick={() => deleteShare(id)}>
        {t('notes.delete')}
      </Button>
    </Row>
  );
}

export function Received({ keys, shares }: { keys: Keys; shares: StoredShare[] }): ReactNode {
  const t = useTranslations('demo.sharing');
  const [fingerprint, setFingerprint] = useState('');
  useEffect(() => {
    keys.fingerprint().then(setFingerprint, () => setFingerprint(''));
  }, [keys]);
  return (
    <Section title={t('received')} lead={shares.length === 0 && t('empty')}>
      {shares.length > 0 && (
        <ul className="rows">
          {shares.map((share) => (
            <Share key={share.id} {...share} keys={keys} />
          ))}
        </ul>
      )}
      <p className="muted small">{t('fingerprint')}</p>
      <code className="secret">{fingerprint}</code>
    </Section>
  );
}
