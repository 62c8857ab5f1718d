import { eq } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { isApiError } from '@/lib/platform/http/errors';
import { isPublic } from '@/lib/signin/clients';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { matchesSecret } from '@/lib/signin/clients/secret';
import { applyApps } from '../apps/apply';
import type { NewApp } from '../apps/wire';
import { isKeycloaksOwn, readClient } from './keycloak-client';
import type { Plan } from './plan';
import { disableDeparted, refreshStatistics, storeBatch } from './store';
import { type SurveyOptions, survey } from './survey';
import { textOf, Unfit } from './values';
import { disabledBy, type Worksheet } from './worksheet';

interface AppOutcome {
  where: string;
  client_id: string;
  action: 'added' | 'unchanged' | 'skipped';
  reason?: string;
  warnings: string[];
}

const isSameApp = (stored: Client, app: NewApp): boolean =>
  (app.client_secret ? matchesSecret(stored, app.client_secret) : isPublic(stored) === (app.public ?? false)) &&
  (app.redirect_uris ?? []).every((uri) => stored.redirectUris.includes(uri));

/** An app that is here already is never changed: it may be another one, or have been set up since. */
async function bringIn(app: NewApp & { client_id: string }, dryRun: boolean): Promise<AppOutcome['action']> {
  const [stored] = await db.select().from(clients).where(eq(clients.id, app.client_id));
  if (stored && isSameApp(stored, app)) return 'unchanged';
  if (stored) throw new Unfit('clash: an app here has this id, with another secret or other redirect URIs');
  await applyApps([app], { dryRun });
  return 'added';
}

async function importApps(found: { where: string; client: unknown }[], dryRun: boolean): Promise<AppOutcome[]> {
  const outcomes: AppOutcome[] = [];
  for (const { where, client } of found.filter((one) => !isKeycloaksOwn(one.client))) {
    const named = { where, client_id: textOf(Object(client).clientId) };
    const warnings: string[] = [];
    try {
      const app = readClient(client, (reason) => warnings.push(reason));
      const twin = outcomes.find(({ client_id, action }) => client_id === app.client_id && action !== 'skipped');
      if (twin) throw new Unfit(`${twin.where} has the same id`);
      outcomes.push({ ...named, action: await bringIn(app, dryRun), warnings });
    } catch (error) {
      if (!(error instanceof Unfit || isApiError(error))) throw error;
      const reason = error instanceof Unfit ? error.reason : error.message.replace(/^app 1 \(".*?"\): /, '');
      outcomes.push({ ...named, action: 'skipped', reason, warnings: [] });
    }
  }
  return outcomes;
}

/** Few enough that a sign-in which needs one of their rows hardly waits. */
const BATCH = 1000;

export interface ImportOptions extends SurveyOptions {
  dryRun: boolean;
  invite: boolean;
  /** The provider whose `sub`s the file's ids are. */
  issuer?: string;
  /** `total` is unknown while the file is being read. */
  progress(done: number, total?: number): void;
}

/** The rest of the report is in the worksheet's lists. */
export interface Totals {
  added: number;
  updated: number;
  unchanged: number;
  /** Of those three, how many are disabled, and how many are sent an invitation. */
  disabled: number;
  mailed: number;
  apps: AppOutcome[];
}

function record(plan: Plan, sheet: Worksheet, totals: Totals, dryRun: boolean): void {
  const { position, where, email, oldId, hadSecondFactor } = plan.row;
  if (plan.action === 'skipped') {
    sheet.note('skipped', position, { where, reason: plan.reason, email });
    if (plan.row.disabled) sheet.noteDeparture({ where, position, email, oldId, sub: plan.row.sub });
    return;
  }
  const { action, after, isMailed } = plan;
  totals[action]++;
  if (after.isDisabled) totals.disabled++;
  if (isMailed) totals.mailed++;
  if (oldId && oldId !== after.id) {
    const isUndecided = dryRun && action === 'added' && !plan.row.sub;
    sheet.note('ids', position, { email, old_id: oldId, sub: isUndecided ? null : after.id });
  }
  if (hadSecondFactor) sheet.note('had_second_factor', position, { email });
}

/** The whole file is read before anything is written, so one that is faulty changes nothing. */
export async function importFile(path: string, sheet: Worksheet, options: ImportOptions): Promise<Totals> {
  const { dryRun, progress } = options;
  const apps = await importApps(await survey(path, sheet, options, progress), dryRun);
  const totals: Totals = { added: 0, updated: 0, unchanged: 0, disabled: 0, mailed: 0, apps };
  let [done, analysedAt] = [0, BATCH / 10];
  for (const rows of sheet.batches(BATCH)) {
    for (const plan of await storeBatch(rows, options)) record(plan, sheet, totals, dryRun);
    done += rows.length;
    progress(done, sheet.people);
    if (!dryRun && totals.added >= 10 * analysedAt) {
      await refreshStatistics();
      analysedAt = totals.added;
    }
  }
  for (const departures of sheet.departures(BATCH)) {
    for (const { email, departure } of await disableDeparted(departures, options)) {
      sheet.note('warnings', departure.position, { where: departure.where, reason: disabledBy(departure), email });
    }
  }
  return totals;
}
