import { format, stripVTControlCharacters } from 'node:util';
import pino, { type Logger } from 'pino';
import { log, settings } from '@/lib/config';
import { driverError } from '@/lib/db/errors';
import { currentRequest } from '@/lib/http/context';

export function createLogger(): Logger {
  return pino(
    {
      level: settings().logLevel,
      mixin: () => ({ request_id: currentRequest()?.id }),
      formatters: { level: (level) => ({ level }) },
      timestamp: pino.stdTimeFunctions.isoTime,
    },
    pino.destination(2),
  );
}

/** Next.js reports a failed page on the console: over many lines, and quoting the parameters of a failed query. */
export function captureConsole(): void {
  for (const level of ['warn', 'error'] as const) {
    console[level] = (...parts: unknown[]) => {
      const error = parts.find((part) => part instanceof Error);
      if (error) log()[level]({ err: driverError(error) }, 'A request failed');
      else log()[level](stripVTControlCharacters(format(...parts)).trim());
    };
  }
}
