'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from './button';
import { CopyButton, DownloadButton } from './copy-button';

interface KeepsakeProps {
  /** Says what it is and whose, for whoever finds the file or the paper years later. */
  caption: string;
  text: string;
  fileName: string;
  children: ReactNode;
}

/** A secret that is shown once, to be copied, downloaded or printed. */
export function Keepsake({ caption, text, fileName, children }: KeepsakeProps): ReactNode {
  const t = useTranslations('common');
  return (
    <>
      <div className="keepsake">
        <p className="print-only">{caption}</p>
        {children}
      </div>
      <div className="actions actions-even">
        <CopyButton text={text} />
        <DownloadButton text={`${caption}\n\n${text}\n`} fileName={fileName} />
        <Button onClick={() => print()}>{t('print')}</Button>
      </div>
    </>
  );
}
