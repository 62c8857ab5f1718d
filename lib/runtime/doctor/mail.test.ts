import { expect, test } from 'vitest';
import { judgeEncryption } from './mail';

test('a password fails the check where it would cross a network in clear, and warns where it could', () => {
  const url = 'smtp://user:password@mail.example.com';
  expect(judgeEncryption(url, false)).toEqual({ status: 'failed', message: expect.stringContaining('smtps://') });
  expect(judgeEncryption(url, true).status).toBe('warning');
  expect(judgeEncryption('smtp://user:password@localhost', false)).toBeUndefined();
});
