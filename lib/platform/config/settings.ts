import { resolve } from 'node:path';
import { domainToASCII } from 'node:url';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { parseColour } from './accent';
import { type Environment, withoutBlanks } from './env-file';
import { OperatorError } from './operator-error';
import { DAY, HOUR, MINUTE } from './time';
import { isLoopback } from './url';

export type AddressRange = ReturnType<typeof ipaddr.parseCIDR>;

const integer = (min: number, max: number) => {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
};

const toggle = z.stringbool({ error: 'must be "on" or "off"' });

const list = z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));

const urlWith = (protocol: RegExp, example: string) => z.url({ protocol, error: `must be a URL such as ${example}` });

const origin = urlWith(/^https?$/, 'https://id.example.com')
  .transform((text) => new URL(text))
  .refine((url) => url.href === `${url.origin}/`, 'must be an origin without a path, such as https://id.example.com');

const addressRange = z
  .string()
  .refine((text) => ipaddr.isValidCIDR(text) || ipaddr.isValid(text), 'must list ranges such as 10.0.0.0/8, ::1')
  .transform((text): AddressRange => {
    if (text.includes('/')) return ipaddr.parseCIDR(text);
    const address = ipaddr.process(text);
    return [address, address.kind() === 'ipv4' ? 32 : 128];
  });

const UNITS = { s: 1, m: MINUTE, h: HOUR, d: DAY };
const DURATION = /^(\d+) ?(s|secs?|seconds?|m|mins?|minutes?|h|hours?|d|days?)$/;

function secondsOf(text: string): number {
  const [, count, unit = 's'] = DURATION.exec(text.toLowerCase()) ?? [];
  return Number(count) * UNITS[unit[0] as keyof typeof UNITS];
}

/** In seconds. A bare number is refused, since other servers read one as seconds, minutes or days. */
const duration = (usual: string, least: string, most: string) =>
  z
    .string()
    .refine(
      (text) => secondsOf(text) >= secondsOf(least) && secondsOf(text) <= secondsOf(most),
      `must be a time from ${least} to ${most}, with its unit: s, m, h or d`,
    )
    .transform(secondsOf)
    .prefault(usual);

/** As curl reads one: without a scheme, it is plain HTTP. */
const proxy = z
  .string()
  .overwrite((text) => (text.includes('://') ? text : `http://${text}`))
  .pipe(urlWith(/^https?$/, 'http://proxy.example.com:3128'));

const secret = z.string().min(32, 'must have 32 characters or more: try `openssl rand -base64 32`');

/** What only a shell would have replaced. As it stands it is easy to guess. */
const UNEXPANDED = /^(\$\(.*\)|\$\{.*\}|`.*`|\$[A-Z_]+)$/s;

const currentSecret = z
  .string()
  .refine(
    (text) => !UNEXPANDED.test(text),
    'holds shell syntax, which nothing runs: give the secret itself, or its path as KEYWARD_SECRET_FILE. If an instance already uses this very text, move it to KEYWARD_PREVIOUS_SECRET and rotate the secret',
  )
  .pipe(secret);

/** The embedded database allows 300 connections, of which a few are left for the CLI. */
const EMBEDDED_CONNECTIONS = 280;

export const environment = z.object({
  KEYWARD_URL: origin.optional(),
  PORT: integer(1, 65535).default(3000),
  KEYWARD_HOST: z.string().default('127.0.0.1'),
  KEYWARD_DATA_DIR: z.string().default('data'),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'must be a URL such as postgres://user:password@host/keyward')
    .optional(),
  KEYWARD_DATABASE_POOL: integer(2, 500).default(10),
  KEYWARD_PREPARED_STATEMENTS: toggle.optional(),
  KEYWARD_SECRET: currentSecret.optional(),
  KEYWARD_PREVIOUS_SECRET: secret.optional(),
  SMTP_URL: urlWith(/^smtps?$/, 'smtps://user:password@mail.example.com').optional(),
  KEYWARD_MAIL_FROM: z
    .string()
    .regex(/^[^\r\n]+@[^\r\n]+$/, 'must be an address such as "Keyward <id@example.com>"')
    .optional(),
  KEYWARD_TRUSTED_PROXIES: list.pipe(z.array(addressRange)).default([]),
  KEYWARD_TRUSTED_NETWORKS: list.pipe(z.array(addressRange)).default([]),
  NODE_EXTRA_CA_CERTS: z.string().optional(),
  HTTPS_PROXY: proxy.optional(),
  HTTP_PROXY: proxy.optional(),
  NO_PROXY: list.default([]),
  KEYWARD_WORKERS: integer(1, 64).default(1),
  KEYWARD_MAX_REQUESTS: integer(1, 100_000).default(512),
  KEYWARD_METRICS_PORT: integer(1, 65535).optional(),
  KEYWARD_METRICS_HOST: z.string().default('127.0.0.1'),
  KEYWARD_LOG_LEVEL: z
    .enum(['debug', 'info', 'warn', 'error'], { error: 'must be debug, info, warn or error' })
    .optional(),
  KEYWARD_NAME: z.string().max(60, 'must have 60 characters at most').default('Keyward'),
  KEYWARD_LOGO: z.string().optional(),
  KEYWARD_ACCENT_COLOR: z
    .string()
    .refine((text) => parseColour(text) !== undefined, 'must be a colour in hex, such as 0b7a5e')
    .optional(),
  KEYWARD_MESSAGES_DIR: z.string().optional(),
  KEYWARD_SIGNUP: z.enum(['open', 'domains', 'invite'], { error: 'must be open, domains or invite' }).default('open'),
  KEYWARD_SIGNUP_DOMAINS: list.default([]),
  KEYWARD_AUDIT_DAYS: integer(1, 36500).default(365),
  KEYWARD_SESSION_LIFETIME: duration('30d', '15m', '365d'),
  KEYWARD_ACCESS_TOKEN_LIFETIME: duration('1h', '1m', '24h'),
  KEYWARD_REFRESH_TOKEN_LIFETIME: duration('30d', '1h', '365d'),
  KEYWARD_KEYSERVER: toggle.default(true),
  KEYWARD_KEYSERVER_PASSWORD_AUTH: toggle.default(true),
  KEYWARD_CHALLENGE_API: toggle.default(true),
  KEYWARD_CLIENT_SIDE_ENCRYPTION: toggle.default(true),
});

function parseEnvironment(env: Environment): z.infer<typeof environment> {
  const result = environment.safeParse(withoutBlanks(Object.entries(env)));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new OperatorError(`${String(issue?.path[0])} ${issue?.message}.`);
}

export function parseSettings(env: Environment) {
  const given = parseEnvironment(env);
  const url = given.KEYWARD_URL ?? new URL(`http://localhost:${given.PORT}`);
  const loopbackUrl = isLoopback(url.hostname);

  if (given.DATABASE_URL && !given.KEYWARD_SECRET) {
    throw new OperatorError('KEYWARD_SECRET is required with DATABASE_URL: try `openssl rand -base64 32`.');
  }
  if (!loopbackUrl && !(given.SMTP_URL && given.KEYWARD_MAIL_FROM)) {
    throw new OperatorError(`Set SMTP_URL and KEYWARD_MAIL_FROM: people cannot sign in at ${url.origin} without mail.`);
  }
  if (!given.DATABASE_URL && given.KEYWARD_WORKERS * (given.KEYWARD_DATABASE_POOL + 1) > EMBEDDED_CONNECTIONS) {
    throw new OperatorError(
      `Lower KEYWARD_WORKERS or KEYWARD_DATABASE_POOL: the embedded database takes ${EMBEDDED_CONNECTIONS} connections.`,
    );
  }
  if (given.KEYWARD_METRICS_PORT === given.PORT) {
    throw new OperatorError('KEYWARD_METRICS_PORT must differ from PORT, so that metrics stay private.');
  }
  if (given.KEYWARD_SIGNUP === 'domains' && given.KEYWARD_SIGNUP_DOMAINS.length === 0) {
    throw new OperatorError('KEYWARD_SIGNUP=domains needs KEYWARD_SIGNUP_DOMAINS, such as example.com.');
  }

  return {
    /** The public origin, without a trailing slash. It is also the issuer. */
    url: url.origin,
    hostname: url.hostname,
    secure: url.protocol === 'https:',
    /** Only this machine can reach the server, so the demo app and the inbox may be served. */
    local: loopbackUrl && isLoopback(given.KEYWARD_HOST),
    port: given.PORT,
    host: given.KEYWARD_HOST,
    dataDir: resolve(given.KEYWARD_DATA_DIR),
    databaseUrl: given.DATABASE_URL,
    databasePool: given.KEYWARD_DATABASE_POOL,
    preparedStatements: given.KEYWARD_PREPARED_STATEMENTS,
    secret: given.KEYWARD_SECRET,
    previousSecret: given.KEYWARD_PREVIOUS_SECRET,
    smtpUrl: given.SMTP_URL,
    mailFrom: given.KEYWARD_MAIL_FROM ?? 'keyward@localhost',
    trustedProxies: given.KEYWARD_TRUSTED_PROXIES,
    trustedNetworks: given.KEYWARD_TRUSTED_NETWORKS,
    extraAuthorities: given.NODE_EXTRA_CA_CERTS,
    httpsProxy: given.HTTPS_PROXY,
    httpProxy: given.HTTP_PROXY,
    noProxy: given.NO_PROXY,
    workers: given.KEYWARD_WORKERS,
    maxRequests: given.KEYWARD_MAX_REQUESTS,
    metricsPort: given.KEYWARD_METRICS_PORT,
    metricsHost: given.KEYWARD_METRICS_HOST,
    logLevel: given.KEYWARD_LOG_LEVEL ?? (loopbackUrl ? 'warn' : 'info'),
    name: given.KEYWARD_NAME,
    logo: given.KEYWARD_LOGO && resolve(given.KEYWARD_LOGO),
    accentColour: parseColour(given.KEYWARD_ACCENT_COLOR ?? ''),
    messagesDir: given.KEYWARD_MESSAGES_DIR && resolve(given.KEYWARD_MESSAGES_DIR),
    signup: given.KEYWARD_SIGNUP,
    signupDomains: given.KEYWARD_SIGNUP_DOMAINS.map((domain) => domainToASCII(domain.replace(/^@/, ''))),
    auditDays: given.KEYWARD_AUDIT_DAYS,
    sessionSeconds: given.KEYWARD_SESSION_LIFETIME,
    accessTokenSeconds: given.KEYWARD_ACCESS_TOKEN_LIFETIME,
    refreshTokenSeconds: given.KEYWARD_REFRESH_TOKEN_LIFETIME,
    keyServer: given.KEYWARD_KEYSERVER,
    keyServerPasswordAuth: given.KEYWARD_KEYSERVER_PASSWORD_AUTH,
    challengeApi: given.KEYWARD_CHALLENGE_API,
    clientSideEncryption: given.KEYWARD_CLIENT_SIDE_ENCRYPTION,
  };
}

export type Settings = ReturnType<typeof parseSettings>;
