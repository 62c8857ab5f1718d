import { picture } from '../harness';
import { test as base } from '../harness/admin';
import { generateRequests } from './run';

export const test = base.extend({
  /** Runs the generator against a server of its own. Every URL that it gives that server leads to `backend`. */
  generate: async ({ startKeyward, backend }, use) => {
    const logo = await picture();
    backend.answer = (response) => response.end(logo);
    await use(async ({ env, ...options }) => {
      const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn', ...env });
      return { keyward, ...(await generateRequests(keyward, backend.url, options)) };
    });
  },
});
