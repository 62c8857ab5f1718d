'use client';

import { useTranslations } from 'next-intl';
import { type ChangeEvent, type ReactNode, useRef } from 'react';
import { detailsOf, Refusal } from '@/app/ui/api';
import { Avatar } from '@/app/ui/avatar';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import type { PathOf } from '@/app/ui/routes';
import { Explained, useAction } from '@/app/ui/use-action';
import { useChange } from '@/app/ui/use-change';
import { AVATAR_BYTES, AVATAR_MEGAPIXELS } from '@/lib/people/identities/bounds';
import styles from './account.module.css';

// With HEIC left out, an iPhone converts its photos to JPEG by itself.
const TYPES = 'image/jpeg,image/png,image/webp,image/gif';

export function AvatarPicker({
  path,
  name,
  src,
}: {
  path: PathOf<'/identities/*/avatar'>;
  name: string;
  src: string | null;
}): ReactNode {
  const t = useTranslations('account.avatar');
  const change = useChange();
  const input = useRef<HTMLInputElement>(null);

  const explain = (error: unknown): string | undefined => {
    const { avatar, reason, format = 'unknown' } = detailsOf(error);
    if (error instanceof Refusal && error.status === 413) return t('tooLarge');
    if (reason === 'pixels') return t('pixels', { most: AVATAR_MEGAPIXELS });
    if (reason === 'damaged') return t('damaged');
    return reason === 'format' || avatar === 'required' ? t('format', { format }) : undefined;
  };
  const { run, busy, error } = useAction(async (file?: File) => {
    if (!file) return change('DELETE', path);
    if (file.size > AVATAR_BYTES) throw new Explained(t('tooLarge'));
    const form = new FormData();
    form.set('avatar', file);
    return change('PUT', path, form);
  }, explain);

  const upload = async ({ target }: ChangeEvent<HTMLInputElement>): Promise<void> => {
    const [file] = target.files ?? [];
    if (file) await run(file);
    // Otherwise choosing the same file again would do nothing.
    target.value = '';
  };
  return (
    <>
      <div className={styles.picker}>
        <Avatar name={name} src={src} size="large" />
        <div className="actions">
          <input ref={input} type="file" accept={TYPES} hidden onChange={upload} />
          <Button busy={busy} onClick={() => input.current?.click()}>
            {t(src ? 'change' : 'add')}
          </Button>
          {src && (
            <Button variant="quiet" disabled={busy} onClick={() => run()}>
              {t('remove')}
            </Button>
          )}
        </div>
        <p className="muted small">{t('hint')}</p>
      </div>
      <Notice tone="danger">{error}</Notice>
    </>
  );
}
