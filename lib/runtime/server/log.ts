import { format, stripVTControlCharacters } from 'node:util';
import pino, { type Logger } from 'pino';
import { log, settings } from '@/lib/platform/config';
import { printable } from '@/lib/platform/config/terminal';
import { driverError } from '@/lib/platform/db/errors';
import { currentRequest } from '@/lib/platform/http/context';

export function createLogger(): Logger {
  return pino(
    {
      level: settings().logLevel,
      mixin: () => ({ request_id: currentRequest()?.id }),
      formatters: { level: (level) => ({ level }) },
      hooks: { streamWrite: printable },
      timestamp: pino.stdTimeFunctions.isoTime,
    },
    pino.destination(2),
  );
}

const CONSOLE_LEVELS = [
  ['log', 'debug'],
  ['warn', 'warn'],
  ['error', 'error'],
] as const;

/** Next.js chats on the console, and reports a failed page there over many lines, quoting a query's parameters. */
export function captureConsole(): void {
  // Node would print its warnings as errors. A library that probes for experimental features is no operator's concern.
  process.removeAllListeners('warning').on('warning', ({ name, message }) => {
    log()[name === 'ExperimentalWarning' ? 'debug' : 'warn'](`${name}: ${message}`);
  });
  for (const [method, level] of CONSOLE_LEVELS) {
    console[method] = (...parts: unknown[]) => {
      const error = parts.find((part) => part instanceof Error);
      if (error) log()[level]({ err: driverError(error) }, 'A request failed');
      else log()[level](stripVTControlCharacters(format(...parts)).trim());
    };
  }
}
