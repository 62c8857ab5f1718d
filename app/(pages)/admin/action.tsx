'use client';

import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { api, leaveFor } from '@/app/ui/api';
import { ConfirmButton } from '@/app/ui/dialog';

interface AdminActionProps {
  label: string;
  question: string;
  call: Parameters<typeof api>;
  /** Where to go afterwards, when this page will be gone. */
  next?: string;
  /** Takes nothing away. */
  harmless?: boolean;
  children: ReactNode;
}

/** A call to the admin API, after a question. */
export function AdminAction({ label, question, call, next, harmless, children }: AdminActionProps): ReactNode {
  const router = useRouter();
  const action = () => api(...call).then(() => (next ? leaveFor(next) : router.refresh()));
  return (
    <ConfirmButton label={label} title={question} action={action} confirmVariant={harmless ? 'primary' : 'danger'}>
      {children}
    </ConfirmButton>
  );
}
