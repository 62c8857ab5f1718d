import { expect, test } from 'vitest';
import { eventKinds } from '@/lib/people/audit/events';
import { english } from '@/lib/platform/i18n';

test('each kind of event has a sentence, and each sentence a kind', () => {
  const { other, otherOfPerson, ...namespaces } = english.admin.audit.sentences;
  const kinds = Object.entries(namespaces).flatMap(([namespace, sentences]) =>
    Object.keys(sentences).map((name) => `${namespace}.${name}`),
  );
  expect(kinds.sort()).toEqual(eventKinds());
  expect(Object.keys(english.admin.audit.namespaces).sort()).toEqual(Object.keys(namespaces).sort());
});
