'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from './button';

/** The nearest text to copy: the content of a keepsake, or else a `code`. */
function shownNear(element: Element | null): Element | null {
  return element && (element.querySelector('.keepsake > :last-child, code') ?? shownNear(element.parentElement));
}

/** Goes beside the text. Where the browser refuses the clipboard or has none, it selects that text instead. */
export function CopyButton({ text }: { text: string }): ReactNode {
  const t = useTranslations('common');
  const [outcome, setOutcome] = useState<'copied' | 'refused'>();
  const copy = async (button: Element): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('copied');
      setTimeout(() => setOutcome((last) => (last === 'copied' ? undefined : last)), 2000);
    } catch {
      const shown = shownNear(button);
      if (shown) getSelection()?.selectAllChildren(shown);
      setOutcome('refused');
    }
  };
  return (
    <>
      <Button aria-live="polite" onClick={({ currentTarget }) => copy(currentTarget)}>
        {t(outcome === 'copied' ? 'copied' : 'copy')}
      </Button>
      {outcome === 'refused' && (
        <span className="notice tone-warning copy-refused" role="alert">
          {t('copyRefused')}
        </span>
      )}
    </>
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
