import { dirname } from 'node:path';

/** The checkout or installed package. This code runs from its `dist` folder. */
export const packageRoot = dirname(import.meta.dirname);
