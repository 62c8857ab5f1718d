import { setTimeout as sleep } from 'node:timers/promises';
import { auditJobs } from '@/lib/audit/jobs';
import { challengeJobs } from '@/lib/challenge/jobs';
import { log } from '@/lib/config';
import { driverError } from '@/lib/db/errors';
import type { Job } from '@/lib/db/job';
import { wakeUps } from '@/lib/db/wake';
import { flowJobs } from '@/lib/flows/jobs';
import { requests } from '@/lib/http/context';
import { identityJobs } from '@/lib/identities/jobs';
import { keyJobs } from '@/lib/keys/jobs';
import { keyServerJobs } from '@/lib/keyserver/jobs';
import { limitJobs } from '@/lib/limits/jobs';
import { linkingJobs } from '@/lib/linking/jobs';
import { loginJobs } from '@/lib/login/jobs';
import { mailJobs } from '@/lib/mail/jobs';
import { notificationJobs } from '@/lib/notifications/jobs';
import { oidcJobs } from '@/lib/oidc/jobs';
import { signingKeyJobs } from '@/lib/oidc/signing-keys';
import { retentionJobs } from '@/lib/retention/copies';
import { sessionJobs } from '@/lib/sessions/jobs';
import { databaseIsAvailable } from './availability';

const JOBS: Job[] = [
  auditJobs,
  challengeJobs,
  flowJobs,
  identityJobs,
  keyJobs,
  keyServerJobs,
  limitJobs,
  linkingJobs,
  loginJobs,
  mailJobs,
  notificationJobs,
  oidcJobs,
  retentionJobs,
  sessionJobs,
  signingKeyJobs,
].flat();

/** Runs a job now and then on its schedule, never twice at once. Returns a function that stops it. */
function schedule(job: Job): () => Promise<void> {
  let running = Promise.resolve();
  let waiting = false;
  const turn = (): void => {
    if (waiting || !databaseIsAvailable()) return;
    waiting = true;
    running = running
      .then(() => {
        waiting = false;
        // A request may have woken the job, which does not act on that request's behalf.
        return requests.exit(job.run);
      })
      .catch((error: unknown) => log().warn({ job: job.name, err: driverError(error) }, 'A background job failed'));
  };
  const timer = setInterval(turn, job.everySeconds * 1000);
  wakeUps.on(job.name, turn);
  turn();
  return () => {
    clearInterval(timer);
    wakeUps.off(job.name, turn);
    return running;
  };
}

/** What a job leaves unfinished after this, it has only claimed, and another node takes it up. */
const STOP_MS = 5000;

export function startJobs(): () => Promise<void> {
  const stops = JOBS.map(schedule);
  return async () => {
    await Promise.race([Promise.all(stops.map((stop) => stop())), sleep(STOP_MS, undefined, { ref: false })]);
  };
}
