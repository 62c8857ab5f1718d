import { SECRET_SETTINGS } from './env-file';
import { environment } from './settings';

export const SETTING_NAMES = [
  ...Object.keys(environment.shape),
  ...SECRET_SETTINGS.map((name) => `${name}_FILE`),
  'KEYWARD_ENV_FILE',
];

/** Set by the launcher, for the tests, and by Kubernetes for a service named keyward. */
const NOT_SETTINGS = /^KEYWARD_(LAUNCHED$|INSTALLING$|SCREENSHOTS$|TEST_|(\w+_)?(SERVICE_|PORT_\d))/;

/** Many programs read these, and have their own with names like them, such as GOPROXY and FTP_PROXY. */
export const isCommon = (name: string): boolean => /_PROXY$|^NODE_/.test(name);

/** The fewest letters to add, remove or replace. */
function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const letter of from) {
    const above = row;
    let left = Number.POSITIVE_INFINITY;
    row = above.map((cost, index) => {
      left = Math.min(left + 1, cost + 1, (above[index - 1] ?? cost + 1) + Number(letter !== to[index - 1]));
      return left;
    });
  }
  return row.at(-1) ?? 0;
}

const stem = (name: string): string => name.toUpperCase().replace(/^KEYW[AO]RD|[^A-Z]/g, '');

/** The setting that someone who wrote this name may have had in mind. */
export function likelySetting(name: string): string | undefined {
  const typed = stem(name);
  const [nearest] = SETTING_NAMES.map((setting) => ({ setting, edits: distance(typed, stem(setting)) })).sort(
    (a, b) => a.edits - b.edits,
  );
  if (nearest && nearest.edits <= Math.ceil(typed.length / 3)) return nearest.setting;
  if (typed.startsWith('SMTP')) return 'SMTP_URL';
  return SETTING_NAMES.find((setting) => typed.length > 3 && stem(setting).includes(typed));
}

/** Whether a variable of the environment, which holds those of other programs too, seems to be meant for Keyward. */
export function seemsOurs(name: string, value = ''): boolean {
  if (NOT_SETTINGS.test(name) || value.startsWith('tcp://')) return false;
  const isNear = (setting: string): boolean =>
    setting.includes('_') && !isCommon(setting) && distance(name.toUpperCase(), setting) <= 2;
  return /^\W*keyward/i.test(name) || SETTING_NAMES.some(isNear);
}
