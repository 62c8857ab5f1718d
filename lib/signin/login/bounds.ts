// The login page counts this down, so this file imports nothing.

/** Seconds between two emailed codes of one flow. */
export const RESEND_AFTER = 30;
