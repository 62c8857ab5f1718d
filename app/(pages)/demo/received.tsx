'use client';

import type { Contact, Keys, Opened } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Row, Section } from '@/app/ui/section';
import type { StoredShare } from '@/lib/signin/demo/shares';
import { deleteShare } from './actions';
import { ChangedKeys } from './changed-keys';
import { DeleteButton } from './delete-button';
import { stored } from './failures';
import { type DemoApp, refusalOf, shareContext } from './keys';
import { SignInButton } from './sign-in';

interface Outcome {
  text?: string;
  changed?: Contact;
  verdict?: Opened<string>['signer'] | 'unknown_key' | 'gone' | 'checking' | 'unchecked' | 'forged';
}

async function open(keys: Keys, share: StoredShare, allowUnverified = false): Promise<Outcome> {
  const { id, from, sender, senderIsGone, message } = share;
  const options = { context: shareContext(id), allowUnverified };
  const unproved = senderIsGone ? 'gone' : 'unverified';
  // `open` reuses the last minute's answer, in which a sender's new key may be missing. This asks anew, once for all.
  if (!senderIsGone) await keys.contact({ email: from }).catch(() => {});
  try {
    // The address of someone who is gone may be another's by now, so reading it all the same goes by their `sub`.
    const bySub = senderIsGone && allowUnverified;
    const { data, signer } = await keys.open(message, { ...options, from: bySub ? { sub: sender } : { email: from } });
    return { text: data, verdict: bySub || signer === 'unverified' ? unproved : signer };
  } catch (error) {
    const { code = '', contact } = refusalOf(error) ?? {};
    if (contact) return { changed: contact };
    if (code === 'unknown_key') return { verdict: code };
    if (code === 'unverified' || (code === 'wrong_sender' && senderIsGone && !allowUnverified)) {
      return { verdict: unproved };
    }
    return { verdict: code === 'damaged' || code.startsWith('wrong_') ? 'forged' : 'unchecked' };
  }
}

function Share({ app, keys, share }: { app: DemoApp; keys: Keys; share: StoredShare }): ReactNode {
  const t = useTranslations('demo');
  const [{ text, changed, verdict }, setOutcome] = useState<Outcome>({});
  const retry = (allowUnverified = false): Promise<void> => open(keys, share, allowUnverified).then(setOutcome);
  const start = useEffectEvent(() => {
    // What a pinned key has signed shows at once, however slow Keyward is. Any failure comes again in `retry`.
    keys
      .open(share.message, { from: { email: share.from }, context: shareContext(share.id), check: 'background' })
      .then(
        ({ data }) =>
          setOutcome((final) => (final.verdict || final.changed ? final : { text: data, verdict: 'checking' })),
        () => {},
      );
    return retry();
  });
  useEffect(() => void start(), []);
  const detail = changed ? (
    <ChangedKeys keys={keys} contact={changed} trusted={() => retry()} />
  ) : (
    verdict && t(`sharing.from.${verdict}`, { email: share.from })
  );
  return (
    <Row title={text ?? (detail && t('notes.unreadable'))} detail={detail}>
      {text === undefined && (verdict === 'unverified' || verdict === 'gone') && (
        <Button variant="quiet" onClick={() => retry(true)}>
          {t('sharing.openAnyway')}
        </Button>
      )}
      {verdict === 'unchecked' && (
        <Button variant="quiet" onClick={() => retry()}>
          {t('sharing.retry')}
        </Button>
      )}
      {verdict === 'unknown_key' && <SignInButton app={app} label={t('notes.unlock')} />}
      <DeleteButton action={() => stored(deleteShare(keys.sub, share.id))} />
    </Row>
  );
}

export function Received({ app, keys, shares }: { app: DemoApp; keys: Keys; shares: StoredShare[] }): ReactNode {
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
            <Share key={share.id} app={app} keys={keys} share={share} />
          ))}
        </ul>
      )}
      <p className="muted small">{t('fingerprint')}</p>
      <code className="secret">{fingerprint}</code>
    </Section>
  );
}
