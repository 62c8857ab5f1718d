'use client';

import type { ComponentProps, ReactNode } from 'react';

/**
 * `method="dialog"` sends nothing, so a form submitted before its script has loaded leaks no password. Its default
 * action would close a dialog around the form before any error shows.
 */
export function Form(props: ComponentProps<'form'>): ReactNode {
  return (
    <form method="dialog" noValidate className="stack" onSubmitCapture={(event) => event.preventDefault()} {...props} />
  );
}
