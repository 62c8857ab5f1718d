// Browsers load this file too.
import { z } from 'zod';

const ATOM = String.raw`[^\s\p{C}"(),.:;<>@[\]\\]+`;
const LOCAL_PART = new RegExp(`^${ATOM}(\\.${ATOM})*$`, 'u');
const TYPED_DOMAIN = /^[^\s\p{Cc}/\\?#%:@]+$/u;
const DOMAIN = /^([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z][a-z0-9-]{0,61}[a-z0-9]$/;

const NAMED = /^("[^"\p{Cc}]*" *|[^<>"\p{Cc}]*)<([^<>]*)>$/u;

/** An address as mail programs copy it: after a name, in angle brackets, or as a link. */
function bare(typed: string): string {
  const [, name = '', address = typed] = NAMED.exec(typed) ?? [];
  // Another address before the brackets makes a list, of which none can be chosen.
  const isList = /^[^"]*@/.test(name) && name.trim().toLowerCase() !== address.toLowerCase();
  return isList ? typed : address.trim().replace(/^mailto:/i, '');
}

const bytesIn = (text: string): number => new TextEncoder().encode(text).length;

function asciiOf(domain: string): string {
  try {
    return new URL(`http://${domain}`).hostname;
  } catch {
    return '';
  }
}

/** The one spelling of an address: trimmed, lower case, NFC, with an IDNA domain. Undefined if it is no address. */
export function normaliseEmail(typed: string): string | undefined {
  const [local = '', typedDomain = '', ...rest] = bare(typed.trim()).split('@');
  const name = local.normalize('NFC').toLowerCase().normalize('NFC');
  // The IDNA conversion parses a URL's host, and would cut "example.com/x" short instead of refusing it.
  const domain = TYPED_DOMAIN.test(typedDomain) ? asciiOf(typedDomain) : '';
  const address = `${name}@${domain}`;
  const fits = bytesIn(name) <= 64 && bytesIn(address) <= 254;
  return rest.length === 0 && fits && LOCAL_PART.test(name) && DOMAIN.test(domain) ? address : undefined;
}

export const emailAddress = z
  .string()
  .max(1000)
  .transform((typed, context) => {
    const address = normaliseEmail(typed);
    if (!address) context.addIssue({ code: 'custom', input: typed, message: 'must be an email address' });
    return address ?? z.NEVER;
  });
