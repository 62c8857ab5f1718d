import { z } from 'zod';

type Fault = [pattern: RegExp, cause: string];

/** A string that matches none of the faults. A refusal names the first that matches. */
function without(...faults: Fault[]): z.ZodString {
  return z
    .string()
    .trim()
    .max(2000)
    .check(({ value, issues }) => {
      const [, cause = URL.canParse(value) ? undefined : 'must be an absolute URL, such as https://app.example/path'] =
        faults.find(([pattern]) => pattern.test(value)) ?? [];
      if (cause) issues.push({ code: 'custom', input: value, message: cause });
    });
}

const UNSEEN: Fault = [/[\s\p{Cc}\p{Cf}\p{Cs}]/u, 'must be one URL, without spaces or invisible characters'];
const FRAGMENT: Fault = [/#/, 'must not have a fragment'];
const NOT_WEB: Fault = [/^(?!https?:\/\/[^/@]+(\/|$))/i, 'must be an http or https URL without a user name'];

const NOT_LITERAL = 'must not have quotes, a placeholder or a pattern: it is compared exactly';

/** What people write in the hope of a match, where the comparison is exact. */
const NEVER_MATCHING: Fault[] = [
  [/\*/, 'must not have a wildcard: it is compared exactly, so give each one in full'],
  [/[,;|]\s*[a-z][\w+.-]*:\/|[,;|]$/i, 'must be one URL, not a list: give each one separately'],
  UNSEEN,
  [/[{}<>"\\^`‘’“”]|^'|['$]$/, NOT_LITERAL],
  // As in a shell, in Rails and Express, and in Next.js.
  [/\$[A-Z_]{2}|^[^/]*\/\/[^/]*\$|\/:[a-z]|\/\[[\w.]+\]/, NOT_LITERAL],
  [
    /^[\w.-]+:\d+([/?]|$)|^https?:(?!\/\/[^/])|^https?:\/\/https?[:/]/i,
    'must be an absolute URL that begins with one https:// or http://',
  ],
];

const NO_APP_SCHEME = /^(javascript|data|vbscript|file|blob|about|ftp|wss?|mailto):/i;

export const redirectUri = without(...NEVER_MATCHING, FRAGMENT, [
  NO_APP_SCHEME,
  "must use http, https or the app's own scheme",
]);

export const webUrl = without(UNSEEN, NOT_WEB);

/** The server calls these, and compares them in this spelling first. */
export const calledUrl = without(UNSEEN, NOT_WEB, FRAGMENT).overwrite((uri) => URL.parse(uri)?.href ?? uri);

export const resourceUri = without(...NEVER_MATCHING, FRAGMENT);

/** In the spelling of an `Origin` header. App shells have schemes of their own, to which URL gives no origin. */
export const origin = without(
  ...NEVER_MATCHING,
  [/^null$/, 'must not be null, which any site can send: serve the app from a scheme of its own'],
  [
    /^(?![a-z][\w+.-]*:\/\/[^/?#@]+\/?$|file:\/\/$)/i,
    'must be a scheme and a host without a path, such as capacitor://localhost',
  ],
).overwrite((text) => {
  const url = URL.parse(text);
  return url ? `${url.protocol}//${url.host}`.toLowerCase() : text;
});
