'use client';

import type { ComponentProps, ReactNode } from 'react';

/** `method="dialog"` sends nothing, so a form submitted before its script has loaded leaks no password. */
export function Form(props: ComponentProps<'form'>): ReactNode {
  return <form method="dialog" noValidate className="stack" {...props} />;
}
