'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { Button } from '@/app/ui/button';
import { CancelButton, ConfirmButton } from '@/app/ui/dialog';
import { Badge, Notice } from '@/app/ui/notice';
import { Explained, useAction } from '@/app/ui/use-action';
import type { StoredAttachment } from '@/lib/signin/demo/attachments';
import styles from './demo.module.css';
import { useFailure } from './failures';
import { MOST_FILE_BYTES } from './keys';
import { type Details, download, type Place, readDetails, remove, renew, upload, type Watch } from './transfers';

interface Transfer {
  label: string;
  fraction: number;
  cancel(): void;
}

type Watched = (label: string, work: (watch: Watch) => Promise<void>) => Promise<boolean>;

/** A progress bar with a way to cancel, and a function that shows it for some work. That gives false if cancelled. */
function useTransfer(): [bar: ReactNode, watched: Watched] {
  const [transfer, setTransfer] = useState<Transfer>();
  const watched: Watched = async (label, work) => {
    const abort = new AbortController();
    const progress = (fraction: number): void => setTransfer({ label, fraction, cancel: () => abort.abort() });
    try {
      progress(0);
      await work({ signal: abort.signal, progress });
      return true;
    } catch (error) {
      if (abort.signal.aborted) return false;
      throw error;
    } finally {
      setTransfer(undefined);
    }
  };
  const bar = transfer && (
    <div className="actions">
      <label className="row-text stack stack-tight">
        {transfer.label}
        <progress className={styles.progress} value={transfer.fraction} />
      </label>
      <CancelButton onClick={transfer.cancel} />
    </div>
  );
  return [bar, watched];
}

function roundedSize(bytes: number): { size: number; unit: string } {
  if (bytes < 1000) return { size: bytes, unit: 'byte' };
  return bytes < 999_500
    ? { size: Math.round(bytes / 1000), unit: 'kilo' }
    : { size: Math.round(bytes / 100_000) / 10, unit: 'mega' };
}

interface AttachmentProps {
  place: Place;
  attachment: StoredAttachment;
  readOnly?: boolean;
}

function Attachment({ place, attachment, readOnly }: AttachmentProps): ReactNode {
  const t = useTranslations('demo');
  const router = useRouter();
  const explain = useFailure();
  const [details, setDetails] = useState<Details | 'locked'>();
  const [bar, watched] = useTransfer();
  const open = useEffectEvent(async () => {
    const found = await readDetails(place, attachment).catch(() => 'locked' as const);
    setDetails(found);
    if (found === 'locked' || readOnly) return;
    // The next visit tries again.
    await renew(place, attachment).catch((error) => console.warn('A file kept its old key.', error));
  });
  useEffect(() => void open(), []);
  const save = useAction(
    (file: Details) =>
      watched(t('files.downloading', { name: file.name }), (watch) => download(place, attachment, file, watch)),
    explain,
  );
  if (!details) return null;
  const name = details === 'locked' ? t('files.locked') : details.name;
  return (
    <div className="stack stack-tight">
      <div className={styles.file}>
        {details === 'locked' ? (
          <Badge tone="warning">{name}</Badge>
        ) : (
          <>
            <Button
              variant="quiet"
              aria-label={t('files.download', { name })}
              busy={save.busy}
              onClick={() => save.run(details)}
            >
              {name}
            </Button>
            <span>{t('files.size', roundedSize(details.size))}</span>
          </>
        )}
        {!readOnly && (
          <ConfirmButton
            variant="quiet"
            label={t('files.remove')}
            title={t('files.removeTitle', { name })}
            action={() => remove(place, attachment.id).then(router.refresh)}
            explain={explain}
          >
            <p>{t('notes.deleteBody')}</p>
          </ConfirmButton>
        )}
      </div>
      {bar}
      <Notice tone="danger">{save.error}</Notice>
    </div>
  );
}

/** The files of one note, and a button that adds more. */
export function Attachments({
  attachments,
  ...shared
}: Omit<AttachmentProps, 'attachment'> & { attachments: StoredAttachment[] }): ReactNode {
  const t = useTranslations('demo.files');
  const router = useRouter();
  const input = useRef<HTMLInputElement>(null);
  const [bar, watched] = useTransfer();
  const attach = useAction(async (files: File[]) => {
    const large = files.find(({ size }) => size > MOST_FILE_BYTES);
    if (large) throw new Explained(t('tooLarge', { name: large.name, limit: MOST_FILE_BYTES / 1e6 }));
    for (const file of files) {
      const { name } = file;
      const sent = await watched(t('uploading', { name }), (watch) => upload(shared.place, file, watch)).catch(
        (error: unknown) =>
          Promise.reject(error instanceof DOMException ? new Explained(t('unreadable', { name })) : error),
      );
      if (!sent) return;
      router.refresh();
    }
  }, useFailure());
  return (
    <div className="stack stack-tight">
      {attachments.map((attachment) => (
        <Attachment key={attachment.id} attachment={attachment} {...shared} />
      ))}
      {bar}
      <Notice tone="danger">{attach.error}</Notice>
      {!shared.readOnly && (
        <div className={styles.file}>
          <input
            ref={input}
            type="file"
            multiple
            hidden
            onChange={({ target }) => {
              attach.run([...(target.files ?? [])]);
              // Without this reset, choosing the same file again after a failure would fire no event.
              target.value = '';
            }}
          />
          <Button variant="quiet" busy={attach.busy} onClick={() => input.current?.click()}>
            {t('attach')}
          </Button>
        </div>
      )}
    </div>
  );
}
