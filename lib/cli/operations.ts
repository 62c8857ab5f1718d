import { type Command, command } from './command';

export const operationCommands: Command[] = [
  command({
    name: 'start',
    summary: 'Serve until Ctrl-C or SIGTERM',
    flags: { dev: { type: 'boolean', help: 'Reload pages as their source changes (in a checkout)' } },
    standalone: true,
    async run({ flags }) {
      const { serve } = await import('@/lib/server');
      await serve({ dev: flags.dev ?? false });
      return undefined;
    },
  }),
];
