/** Each has a page that says what to do. */
export const REASONS = [
  'expired',
  'unavailable',
  'declined',
  'invalid',
  'stale',
  'no_address',
  'wrong_domain',
  'taken',
  'disabled',
  'closed',
] as const;

export type Reason = (typeof REASONS)[number];

/** Why a visit to another provider signs nobody in. The message is for the log alone. */
export class UpstreamRefusal extends Error {
  constructor(
    readonly reason: Reason,
    message: string = reason,
  ) {
    super(message);
  }
}
