import type { Totals } from '@/lib/admin/import';
import type { Lists, Remark, Worksheet } from '@/lib/admin/import/worksheet';
import { BULK_PER_SECOND } from '@/lib/platform/mail/bulk';

const grouped = new Intl.NumberFormat('en');

export const number = (count: number): string => grouped.format(count);

export function* jsonReport(totals: Totals, sheet: Worksheet, dryRun: boolean): Generator<string> {
  yield JSON.stringify({ dry_run: dryRun, ...totals }).slice(0, -1);
  for (const list of Object.keys(sheet.lengths) as (keyof Lists)[]) {
    let separator = '';
    yield `,"${list}":[`;
    for (const item of sheet.list(list)) {
      yield separator + JSON.stringify(item);
      separator = ',';
    }
    yield ']';
  }
  yield '}\n';
}

/** A line break in a name would otherwise pass for a line of the report. */
const item = (text: string): string => `  ${text.replace(/[\n\t]/g, ' ')}\n`;

const remark = ({ where, email, reason }: Remark): string => `${where}${email ? ` (${email})` : ''}: ${reason}`;

/** What most needs reading comes last, where a terminal leaves it in view. */
export function* textReport(totals: Totals, sheet: Worksheet, dryRun: boolean): Generator<string> {
  function* section<List extends keyof Lists>(list: List, title: string, line: (one: Lists[List]) => string) {
    if (sheet.lengths[list] === 0) return;
    yield `${title}\n`;
    for (const one of sheet.list(list)) yield item(line(one));
    yield '\n';
  }

  yield* section(
    'ids',
    'Apps will know these people by a new sub (address, old id, sub):',
    ({ email, old_id, sub }) => `${email}  ${old_id}  ${sub ?? '(not made yet)'}`,
  );
  yield* section(
    'had_second_factor',
    'These people had a second factor. Until they turn one on here, their mailbox alone admits them:',
    ({ email }) => email,
  );
  yield* section('warnings', 'Warnings:', remark);
  yield* section('skipped', 'Skipped:', remark);

  const { added, updated, unchanged, disabled, mailed, apps } = totals;
  if (apps.length > 0) yield 'Apps:\n';
  for (const { where, client_id, action, reason, warnings } of apps) {
    yield item(`${client_id || where}: ${action}${reason ? `: ${reason}` : ''}`);
    for (const warning of warnings) yield item(`  ${warning}`);
  }
  if (apps.length > 0) yield '\n';

  const counts = Object.entries({ added, updated, unchanged, skipped: sheet.lengths.skipped });
  yield `People: ${counts.map(([name, count]) => `${number(count)} ${name}`).join(', ')}.\n`;
  if (disabled > 0) yield `Disabled: ${number(disabled)}.\n`;
  if (mailed > 0) yield `Invitations: ${number(mailed)}. The running server sends ${BULK_PER_SECOND} a second.\n`;
  else if (added > 0 && !dryRun) yield 'Nobody was mailed.\n';
  if (dryRun) yield 'This was a dry run: nothing has changed.\n';
}
