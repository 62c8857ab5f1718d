import { domainToUnicode } from 'node:url';

/** A stored address as its owner writes it. Others see the ASCII domain, in which a look-alike cannot hide. */
export const asWritten = (email: string): string =>
  email.replace(/(?<=@)[^@]*xn--[^@]*$/, (domain) => domainToUnicode(domain) || domain);
