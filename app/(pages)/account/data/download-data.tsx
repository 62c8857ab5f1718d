'use client';

import type { ReactNode } from 'react';
import { api } from '@/app/ui/api';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { useResumable } from '@/app/ui/use-resumable';

/** A browser says nothing of a download that is refused, so a call that needs the same session goes first. */
export function DownloadData({ href, label }: { href: string; label: string }): ReactNode {
  const download = useResumable('download', async () => {
    await api('GET', '/access');
    Object.assign(document.createElement('a'), { href, download: '' }).click();
  });
  return (
    <>
      <div className="actions">
        <LinkButton
          href={href}
          onClick={(event) => {
            event.preventDefault();
            download.run();
          }}
        >
          {label}
        </LinkButton>
      </div>
      <Notice tone="danger">{download.error}</Notice>
    </>
  );
}
