import { test } from '../harness';

/** Prints what the running test measured. */
export const report = (figures) => console.log(`${test.info().title}:`, figures);
