import { settings } from '@/lib/config';
import { reasonOf } from '@/lib/config/reason';
import { sendBySmtp, smtpTransport } from '@/lib/mail/smtp';
import { failed, ok, type Verdict, warning } from './verdict';

export async function checkMail(to: string | undefined): Promise<Verdict> {
  const { smtpUrl, name, url } = settings();
  if (!smtpUrl)
    return (to ? failed : warning)('SMTP_URL is not set: mail is only shown in the terminal and the inbox.');
  const { host } = new URL(smtpUrl);
  try {
    if (!to) {
      await (await smtpTransport()).verify();
      return ok(`${host} accepts the connection. Send a message with --mail-to.`);
    }
    await sendBySmtp({ to, locale: 'en', subject: `A test from ${name}`, paragraphs: [`Mail from ${url} arrives.`] });
    return ok(`${host} accepted a message for ${to}.`);
  } catch (error) {
    return failed(`${host} takes no mail (${reasonOf(error)}): check SMTP_URL and KEYWARD_MAIL_FROM.`);
  }
}
