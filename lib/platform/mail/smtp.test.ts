import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import { expect, onTestFinished, test } from 'vitest';
import { settingsSlot } from '@/lib/platform/config';
import { greetingName, sendBySmtp } from './smtp';

test('the relay is greeted with the host of KEYWARD_URL', async () => {
  const greetings = [];
  const relay = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: ['STARTTLS'],
    onData: (stream, session, done) =>
      stream.resume().on('end', () => greetings.push(session.hostNameAppearsAs) && done()),
  });
  const listener = relay.listen(0, '127.0.0.1');
  onTestFinished(() => relay.close());
  await once(listener, 'listening');
  const smtpUrl = `smtp://127.0.0.1:${listener.address().port}`;
  settingsSlot.set({ smtpUrl, hostname: 'id.example.com', mailFrom: 'id@example.com', name: 'Keyward' });
  await sendBySmtp({ to: 'a@example.com', locale: 'en', subject: 'Hello', paragraphs: [] });
  expect(greetings).toEqual(['id.example.com']);
});

test('an IP address is given as a literal', () => {
  expect(['192.0.2.1', '[2001:db8::1]'].map(greetingName)).toEqual(['[192.0.2.1]', '[IPv6:2001:db8::1]']);
});
