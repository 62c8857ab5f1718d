import { and, gt, isNotNull } from 'drizzle-orm';
import { normaliseEmail } from '@/lib/people/identities/email';
import { settings } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { smtpProblem } from '@/lib/platform/config/url';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { mailQueue } from '@/lib/platform/mail/schema';
import { greetServer, sendBySmtp, smtpTransport } from '@/lib/platform/mail/smtp';
import { failed, ok, type Verdict, warning } from './verdict';

export function judgeEncryption(smtpUrl: string, encrypted: boolean): Verdict | undefined {
  const problem = smtpProblem(smtpUrl);
  if (!problem) return undefined;
  return encrypted ? warning(problem) : failed(`${problem} It does not offer it on this port.`);
}

export async function checkMail(typed: string | undefined): Promise<Verdict> {
  const { smtpUrl, name, url } = settings();
  if (!smtpUrl)
    return (typed ? failed : warning)('SMTP_URL is not set: mail is only shown in the terminal and the inbox.');
  const { host } = new URL(smtpUrl);
  try {
    const { encrypted, utf8 } = await greetServer();
    const exposure = judgeEncryption(smtpUrl, encrypted);
    if (exposure?.status === 'failed') return exposure;
    const to = typed && (normaliseEmail(typed) ?? typed);
    if (to) {
      await sendBySmtp({ to, locale: 'en', subject: `A test from ${name}`, paragraphs: [`Mail from ${url} arrives.`] });
    } else {
      await (await smtpTransport()).verify();
    }
    const done = to ? `accepted a message for ${to}.` : 'accepts the connection. Send a message with --mail-to.';
    const limit = utf8 ? '' : ' It lacks SMTPUTF8, so an address such as zoé@example.com gets no mail.';
    return exposure ? warning(`${host} ${done}${limit} ${exposure.message}`) : ok(`${host} ${done}${limit}`);
  } catch (error) {
    const reason = reasonOf(error).replace(
      /.*wrong version number.*/,
      'this port does not begin with TLS, so try smtp://',
    );
    const cure = /certificate|altnames/i.test(reason)
      ? 'name its certificate, or that of its CA, in NODE_EXTRA_CA_CERTS, and use a host name that it covers'
      : 'check SMTP_URL and KEYWARD_MAIL_FROM';
    return failed(`${host} takes no mail (${reason}): ${cure}.`);
  }
}

/** Says nothing unless messages keep being refused. */
export async function checkMailQueue(): Promise<Verdict | undefined> {
  const stuck = and(gt(mailQueue.attempts, 1), gt(mailQueue.expiresAt, now), isNotNull(mailQueue.sendAt));
  const total = await db.$count(mailQueue, stuck);
  return total > 0
    ? warning(`Messages that SMTP has refused more than once: ${total}. The log has the reason.`)
    : undefined;
}
