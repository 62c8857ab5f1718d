import { pipeline } from 'node:stream/promises';
import type { Totals } from '@/lib/admin/import';
import type { Lists, Remark, Worksheet } from '@/lib/admin/import/worksheet';
import { printable } from '@/lib/platform/config/terminal';
import { ApiError } from '@/lib/platform/http/errors';
import { BULK_PER_SECOND } from '@/lib/platform/mail/bulk';
import { findUpstream } from '@/lib/signin/upstream/providers';
import { type Command, command } from '../command';

const grouped = new Intl.NumberFormat('en');

const number = (count: number): string => grouped.format(count);

function* jsonReport(totals: Totals, sheet: Worksheet, dryRun: boolean): Generator<string> {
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
function* textReport(totals: Totals, sheet: Worksheet, dryRun: boolean): Generator<string> {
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

const REDRAW_MS = 200;
const PIECE = 64 * 1024;

function checkEncoding(label: string | undefined): void {
  try {
    new TextDecoder(label);
  } catch {
    throw new ApiError(
      'bad_request',
      'unknown',
      '--encoding: must be one such as windows-1252, macintosh or shift_jis',
    );
  }
}

async function issuerOf(id: string): Promise<string> {
  const upstream = await findUpstream(id.trim().toLowerCase());
  if (upstream) return upstream.issuer;
  throw new ApiError('bad_request', 'unknown', `--upstream: there is no provider "${id}". See: keyward upstream list`);
}

/** One line that is redrawn, and only on a terminal. */
function progressLine(verb: string): { draw(done: number, total?: number): void; clear(): void } {
  const show = (text: string): void => void (process.stderr.isTTY && process.stderr.write(`\r\u001b[K${text}`));
  let drawnAt = Number.NEGATIVE_INFINITY;
  return {
    draw(done, total) {
      if (performance.now() - drawnAt < REDRAW_MS && done !== total) return;
      drawnAt = performance.now();
      show(total ? `${verb} ${number(done)} of ${number(total)} people` : `Reading the file: ${number(done)}`);
    },
    clear: () => show(''),
  };
}

function* inPieces(parts: Iterable<string>): Generator<string> {
  let piece = '';
  for (const part of parts) {
    piece += part;
    if (piece.length < PIECE) continue;
    yield printable(piece);
    piece = '';
  }
  yield printable(piece);
}

/** The report can be as long as the file, so it is never whole in memory. Its reader may stop early, as `head` does. */
async function print(parts: Iterable<string>): Promise<void> {
  const unlessLeft = (error: NodeJS.ErrnoException): void => {
    if (error.code !== 'EPIPE') throw error;
  };
  process.stdout.on('error', unlessLeft);
  await pipeline(inPieces(parts), process.stdout, { end: false }).catch(unlessLeft);
}

export const importCommand: Command = command({
  name: 'import',
  setsUp: true,
  summary: "Bring in people from a CSV file, or from Keycloak's or Auth0's export",
  args: ['file'],
  flags: {
    'dry-run': { type: 'boolean', help: 'Report what would happen, and change nothing' },
    invite: { type: 'boolean', help: 'Mail an invitation to those who have had none, and have never signed in' },
    unverified: { type: 'boolean', help: 'Also import addresses that the file marks as unverified' },
    map: {
      type: 'string',
      multiple: true,
      value: 'field=column',
      help: 'Read a column or JSON member of another name, as in disabled=Gone; repeatable',
    },
    upstream: {
      type: 'string',
      value: 'id',
      help: "The file's ids are this provider's: whoever signs in there with one is that person",
    },
    encoding: {
      type: 'string',
      value: 'name',
      help: 'For a file that is neither UTF-8 nor UTF-16, such as windows-1252',
    },
  },
  async run({ flags, args: [path = ''] }) {
    const { 'dry-run': dryRun = false, invite = false, unverified = false, encoding, map } = flags;
    checkEncoding(encoding);
    const issuer = flags.upstream === undefined ? undefined : await issuerOf(flags.upstream);
    // The server is the same program, and has no use for SQLite or the parsers.
    const { importFile } = await import('@/lib/admin/import');
    const { Worksheet, worksheetFault } = await import('@/lib/admin/import/worksheet');
    const [sheet, line] = [new Worksheet(), progressLine(dryRun ? 'Checked' : 'Imported')];
    try {
      const options = { dryRun, invite, unverified, encoding, map, issuer, progress: line.draw };
      const totals = await importFile(path, sheet, options).finally(line.clear);
      await print(('json' in flags && flags.json ? jsonReport : textReport)(totals, sheet, dryRun));
      return undefined;
    } catch (error) {
      throw worksheetFault(error) ?? error;
    } finally {
      sheet.close();
    }
  },
});
