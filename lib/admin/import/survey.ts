import { Columns } from './columns';
import type { Fields } from './fields';
import { readExport } from './files';
import { addressIn, departureIn, type Newcomer, readPerson, UNVERIFIED } from './person';
import { type Evidence, evidenceExpectedBy, evidenceIn, hasActiveState, unknownStatus } from './signs';
import { Unfit } from './values';
import type { Worksheet } from './worksheet';

export interface SurveyOptions {
  unverified: boolean;
  encoding?: string;
  /** Each is `field=column`. */
  map?: string[];
}

type App = { where: string; client: unknown };

/** Takes in the rows of an export. What a row leaves out can be judged only when all have been seen. */
class Census {
  readonly #expected: Evidence = { confirmed: 0, enabled: false };
  #hasAccountStates = false;

  constructor(
    readonly sheet: Worksheet,
    readonly options: SurveyOptions,
  ) {}

  read(entry: { where: string; fields: Fields }, position: number): void {
    const { where, fields } = entry;
    const remark = (list: 'skipped' | 'warnings', reason: string): void =>
      this.sheet.note(list, position, { where, reason, email: addressIn(fields) });
    const { confirmed, enabled } = evidenceExpectedBy(fields);
    this.#expected.confirmed = Math.max(this.#expected.confirmed, confirmed);
    this.#expected.enabled ||= enabled;
    this.#hasAccountStates ||= hasActiveState(fields);
    try {
      const person = readPerson(entry, this.options, (reason) => remark('warnings', reason));
      this.sheet.hold({ person, position, evidence: evidenceIn(fields) });
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      remark('skipped', error.reason);
      const departure = departureIn(fields, this.options);
      if (departure) this.sheet.noteDeparture({ ...departure, where, position });
    }
  }

  settle(person: Newcomer, position: number, evidence: Evidence): void {
    const { where, email } = person;
    const isUnverified = !this.options.unverified && evidence.confirmed < this.#expected.confirmed;
    const isUnmarked = this.#expected.enabled && !evidence.enabled && !person.disabled;
    const disabled = person.disabled || isUnmarked;
    try {
      if (isUnverified) throw new Unfit(UNVERIFIED);
      if (this.#hasAccountStates && evidence.unknownState && !disabled) throw unknownStatus(evidence.unknownState);
      if (isUnmarked) {
        const reason = 'they are disabled, since other rows say that they are enabled and this one does not';
        this.sheet.note('warnings', position, { where, reason, email });
      }
      this.sheet.add({ ...person, disabled }, position);
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      this.sheet.note('skipped', position, { where, reason: error.reason, email });
      const { oldId, sub } = person;
      if (disabled) this.sheet.noteDeparture({ where, position, oldId, sub, email: isUnverified ? undefined : email });
    }
  }
}

/** Reads the whole export into the worksheet, without the database. Its apps are returned: they are few, and have secrets. */
export async function survey(
  path: string,
  sheet: Worksheet,
  options: SurveyOptions,
  progress: (entries: number) => void = () => {},
): Promise<App[]> {
  const [columns, census] = [new Columns(options.map), new Census(sheet, options)];
  const apps: App[] = [];
  let position = 0;
  for await (const entry of readExport(path, columns, options.encoding)) {
    progress(++position);
    if (entry.kind === 'app') apps.push(entry);
    else if (entry.kind === 'person') census.read(entry, position);
    else {
      const { kind, where, reason } = entry;
      sheet.note(kind === 'warning' ? 'warnings' : 'skipped', position, { where, reason });
    }
  }
  for (const reason of columns.warnings(path)) sheet.note('warnings', position + 1, { where: 'the file', reason });
  for (const held of sheet.held()) census.settle(held.person, held.position, held.evidence);
  sheet.disableDeparted();
  return apps;
}
