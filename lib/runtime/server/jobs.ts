import { setTimeout as sleep } from 'node:timers/promises';
import { linkingJobs } from '@/lib/lifecycle/linking/jobs';
import { auditJobs } from '@/lib/people/audit/jobs';
import { identityJobs } from '@/lib/people/identities/jobs';
import { notificationJobs } from '@/lib/people/notifications/jobs';
import { sessionJobs } from '@/lib/people/sessions/jobs';
import { log } from '@/lib/platform/config';
import { driverError } from '@/lib/platform/db/errors';
import type { Job } from '@/lib/platform/db/job';
import { wakeUps } from '@/lib/platform/db/wake';
import { requests } from '@/lib/platform/http/context';
import { limitJobs } from '@/lib/platform/limits/jobs';
import { mailJobs } from '@/lib/platform/mail/jobs';
import { retentionJobs } from '@/lib/platform/retention/copies';
import { flowJobs } from '@/lib/signin/flows/jobs';
import { loginJobs } from '@/lib/signin/login/jobs';
import { oidcJobs } from '@/lib/signin/oidc/jobs';
import { signingKeyJobs } from '@/lib/signin/oidc/signing-keys';
import { upstreamJobs } from '@/lib/signin/upstream/logout';
import { challengeJobs } from '@/lib/sync/challenge/jobs';
import { keyServerJobs } from '@/lib/sync/key-server/jobs';
import { keyJobs } from '@/lib/vault-storage/jobs';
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
  upstreamJobs,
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
