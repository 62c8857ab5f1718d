// Pages use this too, so it imports nothing.

/** A code as people paste it: spaces, dashes and line breaks are dropped, and full-width digits become plain ones. */
export const withoutSeparators = (text: string): string => text.normalize('NFKC').replace(/[\s\p{Pd}\p{Cf}]/gu, '');
