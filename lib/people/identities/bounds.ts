// Pages check these before they send anything, so this file imports nothing.

/** As long as the longest address, which some clients use as the name. */
export const NAME_LENGTH = 254;

export const AVATAR_BYTES = 10 * 1024 * 1024;

export const AVATAR_MEGAPIXELS = 64;
