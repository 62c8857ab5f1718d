import { z } from 'zod';
import type { Notification } from './schema';

export const notificationView = z.object({
  id: z.int(),
  type: z.string(),
  details: z.record(z.string(), z.unknown()).nullable(),
  sender: z
    .object({ client_id: z.string(), name: z.string(), url: z.string().optional() })
    .optional()
    .describe('The service that posted it. `url` is that of the details, if it is on an origin of the service.'),
  created_at: z.iso.datetime(),
  acknowledged_at: z.iso.datetime().nullable(),
});
export type NotificationView = z.infer<typeof notificationView>;

export function viewNotification({
  id,
  type,
  details,
  sender,
  createdAt,
  acknowledgedAt,
}: Notification): NotificationView {
  return {
    id,
    type,
    details,
    ...(sender && { sender }),
    created_at: createdAt.toISOString(),
    acknowledged_at: acknowledgedAt?.toISOString() ?? null,
  };
}

const count = z
  .string()
  .regex(/^\d{0,15}$/, 'must be a whole number, 0 or more')
  .transform(Number)
  .optional();

export const notificationRange = z.object({
  offset: count,
  limit: count.describe('Absent, empty or 0 gives all.'),
});

/** Undefined for anything but a list of integers. One too large to be an id names nothing. */
export function parseIds(list: string): number[] | undefined {
  const parts = list.split(',').map((part) => part.trim());
  return parts.every((part) => /^-?\d+$/.test(part)) ? parts.map(Number).filter(Number.isSafeInteger) : undefined;
}

export const acknowledgement = z.object({
  ids: z
    .string()
    .transform(parseIds)
    .optional()
    .describe('Integers with commas between them. Absent or anything else stands for all.'),
  up_to: count.describe('Spares those with a greater id, which arrived after a list was read.'),
});
