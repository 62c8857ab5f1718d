import { isIPv4 } from 'node:net';
import type SMTPTransport from 'nodemailer/lib/smtp-transport';
import { settings } from '@/lib/platform/config';
import { shared } from '@/lib/platform/config/shared';
import { addressIn, NO_SMTPUTF8 } from './refusals';
import { type Mail, renderHtml, renderText } from './render';

const CONNECT_MS = 15_000;
const GREETING_MS = 30_000;
/** A server may take this long to acknowledge a message that it has (RFC 5321 section 4.5.3.2.6). */
const REPLY_MS = 600_000;

/** What follows EHLO. An IP address goes in brackets (RFC 5321 section 4.1.3), which a URL has only for IPv6. */
export const greetingName = (hostname: string): string =>
  isIPv4(hostname) ? `[${hostname}]` : hostname.replace(/^\[/, '[IPv6:').replace(/\.$/, '');

async function createSmtpTransport() {
  const { createTransport } = await import('nodemailer');
  return createTransport({
    url: settings().smtpUrl,
    // The default is this machine's name, or [127.0.0.1] if that has no dot, which relays refuse. `?name=` overrules it.
    name: greetingName(settings().hostname),
    connectionTimeout: CONNECT_MS,
    greetingTimeout: GREETING_MS,
    socketTimeout: REPLY_MS,
  });
}

export const smtpTransport = (): ReturnType<typeof createSmtpTransport> => shared('smtp', createSmtpTransport);

/** What the server offers, found without logging in. */
export async function greetServer(): Promise<{ encrypted: boolean; utf8: boolean }> {
  const { default: Connection } = await import('nodemailer/lib/smtp-connection');
  const { options } = (await smtpTransport()).transporter as SMTPTransport;
  const connection = new Connection({ ...options, socketTimeout: GREETING_MS });
  try {
    await new Promise<void>((resolve, reject) => {
      connection.on('error', reject).connect((error) => (error ? reject(error) : resolve()));
    });
    return { encrypted: connection.secure, utf8: /^250[ -]SMTPUTF8\b/im.test(connection.lastServerResponse || '') };
  } finally {
    connection.close();
  }
}

/** Nodemailer would send such an address to a server that may garble it (RFC 6531 section 3.2). */
async function requireSupportFor(addresses: string[]): Promise<void> {
  const wide = addresses.find((address) => /\P{ASCII}.*@/u.test(address));
  if (!wide || (await greetServer()).utf8) return;
  throw Object.assign(new Error(`The server lacks SMTPUTF8, which ${wide} needs`), { code: NO_SMTPUTF8 });
}

export async function sendBySmtp(mail: Mail, messageId?: string): Promise<void> {
  await requireSupportFor([mail.to, addressIn(settings().mailFrom)]);
  await (await smtpTransport()).sendMail({
    messageId,
    from: settings().mailFrom,
    to: { name: '', address: mail.to },
    subject: mail.subject,
    text: renderText(mail),
    html: renderHtml(mail, settings().name, settings().accentColour),
    headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': mail.locale, ...mail.headers },
  });
}
