import { and, eq, isNull } from 'drizzle-orm';
import { db } from '@/lib/db';
import { notifications } from './schema';

export const countUnread = async (identityId: string): Promise<number> =>
  db.$count(notifications, and(eq(notifications.identityId, identityId), isNull(notifications.acknowledgedAt)));
