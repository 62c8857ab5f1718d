import { EventEmitter } from 'node:events';
import { shared } from '@/lib/platform/config/shared';

export const wakeUps = shared('wake-ups', () => new EventEmitter());

/** Runs the named job on this node now, ahead of its schedule. The CLI runs no jobs: there, a server's next turn does. */
export function wake(jobName: string): void {
  wakeUps.emit(jobName);
}
