/** Each has a page that says what to do. */
export const REASONS = [
  'expired',
  'unavailable',
  'declined',
  'invalid',
  'no_address',
  'wrong_domain',
  'taken',
  'not_linked',
  'disabled',
  'closed',
] as const;

export type Reason = (typeof REASONS)[number];

/** Why a visit to another provider signs nobody in. The message is for the log alone. */
export class UpstreamRefusal extends Error {
  constructor(
    readonly reason: Reason,
    message: string = reason,
    /** What the provider said: the `error` of its answer, or an `issuer` other than the expected one. */
    readonly said: { error?: string; issuer?: string } = {},
  ) {
    super(message);
  }
}
