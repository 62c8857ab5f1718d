'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from './button';

export function CopyButton({ text }: { text: string }): ReactNode {
  const t = useTranslations('common');
  const [copied, setCopied] = useState(false);
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), 2000);
  };
  return (
    <Button aria-live="polite" onClick={copy}>
      {t(copied ? 'copied' : 'copy')}
    </Button>
  );
}

export function DownloadButton({ text, fileName }: { text: string; fileName: string }): ReactNode {
  const t = useTranslations('common');
  return (
    <a
      className="button button-secondary"
      download={fileName}
      href={`data:text/plain;charset=utf-8,${encodeURIComponent(text)}`}
    >
      {t('download')}
    </a>
  );
}
