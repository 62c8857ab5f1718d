// Pages check these before they send anything, so this file imports nothing.

/** As long as the longest address, which some clients use as the name. */
export const NAME_LENGTH = 254;

export const AVATAR_BYTES = 10 * 1024 * 1024;

/** What phones call 64 megapixels is a little more, such as 9248 × 6936 or 9280 × 6944. */
export const AVATAR_MEGAPIXELS = 65;
