/** Durations, in seconds. */
export const MINUTE = 60;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const epochSeconds = (date: Date = new Date()): number => Math.floor(date.getTime() / 1000);

export const inSeconds = (seconds: number): Date => new Date(Date.now() + seconds * 1000);

export const secondsSince = (date: Date): number => (Date.now() - date.getTime()) / 1000;
