import { expect, test } from 'vitest';
import { anyGroupName, groupName } from './groups';

test('a new group’s name has no invisible character', () => {
  for (const sign of '\u200b\u200c\u200d\u00ad\u2060\u202e\u2800\u3164\ufe0f\u034f\u{e0041}') {
    for (const name of [`admins${sign}`, `ad${sign}mins`, `${sign}admins`]) {
      expect(groupName.safeParse(name).success, encodeURI(name)).toBe(false);
      expect(anyGroupName.parse(name)).toBe(name);
    }
  }
});

test('joiners that are part of a spelling are taken', () => {
  for (const name of ['Équipe design', 'برنامه\u200cنویسان', '👩\u200d💻', '❤\ufe0f team'])
    expect(groupName.parse(name)).toBe(name);
});
