import { type AppOutcome, importApps } from './apps';
import type { Plan } from './plan';
import { disableDeparted, refreshStatistics, storeBatch } from './store';
import { type SurveyOptions, survey } from './survey';
import { disabledBy, type Worksheet } from './worksheet';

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
    if (plan.row.disabled) sheet.noteDeparture({ where, position, email, sub: plan.row.sub });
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
