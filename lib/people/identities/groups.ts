import { line } from '@/lib/platform/http/fields';

export const MOST_GROUPS = 100;

/** Emoji, Persian and the scripts of India are spelt with joiners and variation selectors. */
const PART_OF_SPELLING =
  /(?<=\p{Extended_Pictographic})\uFE0F|(?<=[^\0-\u05FF\s\p{Cf}])[\u200C\u200D](?=[^\0-\u05FF\s\p{Cf}])/gu;

export const isVisible = (name: string): boolean =>
  !/[\p{Cf}\p{Default_Ignorable_Code_Point}\u2800]/u.test(name.replace(PART_OF_SPELLING, ''));

/** For a group that may exist already, since earlier releases took invisible characters. */
export const anyGroupName = line(64).refine((name) => !name.includes(','), 'must not contain a comma');

/** An invisible character would make a second group that looks like the first. */
export const groupName = anyGroupName.refine(isVisible, 'must not contain invisible characters');

/** The details of the event `admin.groups_changed`. */
export const groupChange = (before: string[], after: string[]): Record<string, string> => ({
  groups: after.join(', '),
  added: after.filter((name) => !before.includes(name)).join(', '),
  removed: before.filter((name) => !after.includes(name)).join(', '),
});
