'use client';

import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { leaveFor, send } from '@/app/ui/api';
import { ConfirmButton } from '@/app/ui/dialog';
import type { Call } from '@/app/ui/routes';

interface AdminActionProps {
  label: string;
  question: string;
  call: Call;
  /** Where to go afterwards, when this page will be gone. */
  next?: string;
  /** Takes nothing away. */
  harmless?: boolean;
  children: ReactNode;
}

/** A call to the admin API, after a question. */
export function AdminAction({ label, question, call, next, harmless, children }: AdminActionProps): ReactNode {
  const router = useRouter();
  const action = () => send(...call).then(() => (next ? leaveFor(next) : router.refresh()));
  return (
    <ConfirmButton label={label} title={question} action={action} confirmVariant={harmless ? 'primary' : 'danger'}>
      {children}
    </ConfirmButton>
  );
}
