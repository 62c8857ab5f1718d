'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from './ui/button';
import { Heading } from './ui/heading';

export default function Crash(): ReactNode {
  const t = useTranslations('common.crash');
  return (
    <main className="screen">
      <div className="card stack">
        <Heading title={t('title')}>{t('body')}</Heading>
        <Button variant="primary" onClick={() => location.reload()}>
          {t('retry')}
        </Button>
      </div>
    </main>
  );
}
