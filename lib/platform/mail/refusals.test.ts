import { expect, test } from 'vitest';
import { blameFor } from './refusals';

const envelope = { from: 'Keyward <id@example.com>', to: 'sender@example.com' };

test.each([
  ['moment', 'RCPT TO', '451 4.7.1 Greylisted'],
  ['moment', 'CONN', ''],
  ['settings', 'AUTH PLAIN', '535 5.7.8 Wrong password'],
  ['settings', 'MAIL FROM', '550 No'],
  ['settings', 'RCPT TO', '553 Not allowed'],
  ['settings', 'RCPT TO', '550 5.7.1 <ID@example.com>: not yours'],
  ['settings', 'RCPT TO', '554 5.7.1 <sender@example.com>: Relay access denied'],
  ['settings', 'RCPT TO', '530 5.7.0 Must issue a STARTTLS command first'],
  ['settings', 'DATA', '554 Message rejected: Email address is not verified'],
  ['settings', 'DATA', '554 5.2.252 SendAsDenied'],
  ['settings', 'DATA', '550 5.4.5 Daily user sending limit exceeded'],
  ['settings', 'RCPT TO', '554 5.7.1 Service unavailable; client [192.0.2.7] blocked as a source of spam'],
  ['settings', 'RCPT TO', '550 5.1.0 <id@example.com>: Sender address rejected: User unknown'],
  ['message', 'RCPT TO', '553 5.7.1 <sender@example.com>: Recipient address rejected: user unknown'],
  ['message', 'DATA', '554 5.7.1 Rejected as spam: see our guidelines for senders'],
  ['message', 'DATA', '554 5.7.1 The message from id@example.com has a virus'],
  ['message', 'DATA', '553 5.6.0 Malformed'],
  ['message', 'RCPT TO', '550 <sender@example.com> is unknown'],
  ['message', 'RCPT TO', '550 5.1.1 User unknown in relay recipient table'],
  ['message', 'RCPT TO', '553 5.1.3 Not a valid address'],
  ['message', 'DATA', '554 5.7.1 This looks like spam'],
  ['message', 'DATA', '552 5.3.4 Too large'],
])('the %s is to blame when %s gets %j', (blame, command, response) => {
  const responseCode = Number.parseInt(response, 10) || undefined;
  expect(blameFor({ command, response, responseCode }, envelope)).toBe(blame);
});
