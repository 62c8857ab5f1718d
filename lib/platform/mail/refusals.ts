export const NO_SMTPUTF8 = 'NO_SMTPUTF8';

/** Enhanced status codes for an unknown, moved or full mailbox (RFC 3463). */
const ABOUT_MAILBOX = /\b5\.(1\.([1-36]|10)|2\.[12])\b/;
/** These outweigh a 553, and the mention of the sender that a filter's verdict often has. */
const FINAL = {
  'RCPT TO': /^(?!.*sender).*(user unknown|unknown user|no such (user|mailbox|recipient))/s,
  DATA: /\b5\.6\.\d\b|\b(spam|virus|malware|phishing|content)\b/,
};
/** Many servers hold back their verdict on the sender, the login or the client until the recipient or the message. */
const ABOUT_US =
  /^53\d|^553|\b5\.1\.[78]\b|sender|send ?as|from.? (address|header|domain)|relay|authenticat|not verified|helo|client (host|\[)|sending (limit|quota)/i;

export const addressIn = (sender: string): string => /<([^<>]*)>\s*$/.exec(sender)?.[1] ?? sender;

/**
 * Why a message was not accepted (RFC 5321 section 4.2.1). Only a refusal of the `message` or its recipient is final:
 * the `moment` passes, and the `settings` can be mended.
 */
export function blameFor(
  error: unknown,
  { from, to }: { from: string; to: string },
): 'moment' | 'settings' | 'message' {
  const failure = error as { code?: string; command?: string; response?: string; responseCode?: number };
  const { code, command = '', response = '', responseCode = 0 } = failure;
  if (code === NO_SMTPUTF8) return 'settings';
  if (responseCode < 500) return 'moment';
  if (command !== 'RCPT TO' && command !== 'DATA') return 'settings';
  if (ABOUT_MAILBOX.test(response)) return 'message';
  const words = response.toLowerCase().replaceAll(to, '');
  if (FINAL[command].test(words)) return 'message';
  return ABOUT_US.test(words) || words.includes(addressIn(from).toLowerCase()) ? 'settings' : 'message';
}

/** Whether the relay put off the connection or the sender, and so would have put off any message. */
export function isRelayBusy(error: unknown): boolean {
  const { command, responseCode = 0 } = error as { command?: string; responseCode?: number };
  return responseCode === 421 || (responseCode >= 400 && responseCode < 500 && !(command && command in FINAL));
}
