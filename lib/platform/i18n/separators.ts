// Pages use this too, so it imports nothing.

/** Unicode keeps each script's ten digits in order, and some scripts' directly after another's. */
function plainDigit(digit: string): string {
  const point = digit.codePointAt(0) ?? 0;
  let zero = point;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((point - zero) % 10);
}

/** A code as people type or paste it: spaces, dashes and line breaks are dropped, and any script's digits become plain ones. */
export const withoutSeparators = (text: string): string =>
  text
    .normalize('NFKC')
    .replace(/[\s\p{Pd}\p{Cf}]/gu, '')
    .replace(/\p{Nd}/gu, plainDigit);
