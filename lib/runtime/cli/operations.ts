import { english } from '@/lib/platform/i18n';
import { type Command, command } from './command';
import { dumpCommands } from './dump';
import { keyCommands } from './keys';

export const operationCommands: Command[] = [
  command({
    name: 'start',
    summary: 'Serve until Ctrl-C or SIGTERM',
    flags: { dev: { type: 'boolean', help: 'Reload pages as their source changes (in a checkout)' } },
    standalone: true,
    async run({ flags }) {
      const { start } = await import('@/lib/runtime/server');
      await start({ dev: flags.dev ?? false });
      return undefined;
    },
  }),
  command({
    name: 'doctor',
    summary: 'Check the URL, the database, mail, the clock and the settings',
    flags: { 'mail-to': { type: 'string', value: 'address', help: 'Also send a test message' } },
    standalone: true,
    async run({ flags }) {
      const { diagnose } = await import('@/lib/runtime/doctor');
      const findings = await diagnose(flags['mail-to']);
      return {
        data: findings,
        text: findings
          .map(({ check, status, message }) => `${status.padEnd(7)}  ${check.padEnd(8)}  ${message}`)
          .join('\n'),
        failed: findings.some(({ status }) => status === 'failed'),
      };
    },
  }),
  command({
    name: 'messages export',
    summary: 'Print the English messages as JSON, to translate or reword for KEYWARD_MESSAGES_DIR',
    standalone: true,
    run: async () => ({ data: english, text: JSON.stringify(english, null, 2) }),
  }),
  ...dumpCommands,
  ...keyCommands,
];
