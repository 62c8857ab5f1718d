import { settings } from '@/lib/config';
import { shared } from '@/lib/config/shared';
import { type Mail, renderHtml, renderText } from './render';

const TIMEOUT_MS = 15_000;

async function createSmtpTransport() {
  const { createTransport } = await import('nodemailer');
  return createTransport({
    url: settings().smtpUrl,
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
  });
}

export const smtpTransport = (): ReturnType<typeof createSmtpTransport> => shared('smtp', createSmtpTransport);

export async function sendBySmtp(mail: Mail): Promise<void> {
  await (await smtpTransport()).sendMail({
    from: settings().mailFrom,
    to: { name: '', address: mail.to },
    subject: mail.subject,
    text: renderText(mail),
    html: renderHtml(mail, settings().name),
    headers: { 'Auto-Submitted': 'auto-generated', 'Content-Language': mail.locale, ...mail.headers },
  });
}

/** The server refused this recipient for good. Other failures, such as a wrong SMTP password, can be mended. */
export function isPermanentFailure(error: unknown): boolean {
  const { command, responseCode = 0 } = error as { command?: string; responseCode?: number };
  return command === 'RCPT TO' && responseCode >= 550;
}
