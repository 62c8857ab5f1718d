import { line } from '@/lib/platform/http/fields';

export const MOST_GROUPS = 100;

export const groupName = line(64).refine((name) => !name.includes(','), 'must not contain a comma');
