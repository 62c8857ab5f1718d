import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Environment, envFileOf, SECRET_SETTINGS, usualName, valuesOf, withoutBlanks } from './env-file';
import { type Assignment, readAssignments } from './env-syntax';
import { environment } from './settings';

export const SETTING_NAMES = [
  ...Object.keys(environment.shape),
  ...SECRET_SETTINGS.map((name) => `${name}_FILE`),
  'KEYWARD_ENV_FILE',
];

/** Set by the launcher, for the tests, and by Kubernetes for a service named keyward. */
const NOT_SETTINGS = /^KEYWARD_(LAUNCHED$|INSTALLING$|SCREENSHOTS$|TEST_|(\w+_)?(SERVICE_|PORT_\d))/;

/** Many programs read these, and have their own with names like them, such as GOPROXY and FTP_PROXY. */
const isCommon = (name: string): boolean => /_PROXY$|^NODE_/.test(name);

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
function likelySetting(name: string): string | undefined {
  const typed = stem(name);
  const [nearest] = SETTING_NAMES.map((setting) => ({ setting, edits: distance(typed, stem(setting)) })).sort(
    (a, b) => a.edits - b.edits,
  );
  if (nearest && nearest.edits <= Math.ceil(typed.length / 3)) return nearest.setting;
  if (typed.startsWith('SMTP')) return 'SMTP_URL';
  return SETTING_NAMES.find((setting) => typed.length > 3 && stem(setting).includes(typed));
}

/** Whether a variable of the environment, which holds those of other programs too, seems to be meant for Keyward. */
function seemsOurs(name: string, value = ''): boolean {
  if (NOT_SETTINGS.test(name) || value.startsWith('tcp://')) return false;
  const isNear = (setting: string): boolean =>
    setting.includes('_') && !isCommon(setting) && distance(name.toUpperCase(), setting) <= 2;
  return /^\W*keyward/i.test(name) || SETTING_NAMES.some(isNear);
}

const isSetting = (name: string): boolean => SETTING_NAMES.includes(usualName(name));

function unknown(name: string): string {
  const likely = likelySetting(name);
  return `${name} is not a setting of Keyward, and is ignored.${likely ? ` Did you mean ${likely}?` : ''}`;
}

function aboutLine({ name, value, cutShort, line }: Assignment, file: Assignment[], env: Environment) {
  if (name === 'KEYWARD_ENV_FILE') return `${name} works only in the environment.`;
  // The same file may also have been loaded into the environment, for Node or another program.
  if (!isSetting(name)) return env[name] === undefined ? unknown(name) : undefined;
  if (cutShort) return `${name} ends at the #, which begins a comment. Quote the value if that is part of it.`;
  const later = file.find((other) => other.name === name && other.line > line && other.value);
  return later && value && later.value !== value
    ? `${name} is ignored, as line ${later.line} sets it again.`
    : undefined;
}

function withoutEffect(given: Environment): string[] {
  const isOff = (name: 'KEYWARD_KEYSERVER' | 'KEYWARD_CHALLENGE_API') =>
    environment.shape[name].safeParse(given[name]).data === false;
  const needs: [string, boolean, string][] = [
    ['KEYWARD_SIGNUP_DOMAINS', given.KEYWARD_SIGNUP !== 'domains', 'KEYWARD_SIGNUP=domains'],
    ['KEYWARD_METRICS_HOST', !given.KEYWARD_METRICS_PORT, 'KEYWARD_METRICS_PORT'],
    ['KEYWARD_MAIL_FROM', !given.SMTP_URL && !given.SMTP_URL_FILE, 'SMTP_URL'],
    ['KEYWARD_KEYSERVER_PASSWORD_AUTH', isOff('KEYWARD_KEYSERVER'), 'KEYWARD_KEYSERVER=on'],
    ['KEYWARD_CLIENT_SIDE_ENCRYPTION', isOff('KEYWARD_CHALLENGE_API'), 'KEYWARD_CHALLENGE_API=on'],
  ];
  return needs.flatMap(([name, unmet, need]) =>
    given[name] && unmet ? [`${name} has no effect without ${need}.`] : [],
  );
}

function aboutValue(name: string, value = ''): string | undefined {
  if (/\$\(.+\)|\$\{\w.*\}|^\$[A-Z_]+(\/|$)|^~\//.test(value)) {
    const cure = SECRET_SETTINGS.includes(name) ? `, or use ${name}_FILE` : '';
    return `${name} holds shell syntax, which is taken as it stands. Give the value itself${cure}.`;
  }
  if (name === 'KEYWARD_LOGO' && !existsSync(value))
    return `${name} is ignored, as there is no file ${resolve(value)}.`;
  if (name === 'KEYWARD_SIGNUP_DOMAINS' && /[*/;:"']/.test(value)) {
    return `${name} matches whole domains only. List them as in example.com,mail.example.com.`;
  }
  return undefined;
}

/** Many programs read `.env` unasked, so people expect this one to. */
function aboutDotEnv(given: Environment): string | undefined {
  const path = resolve('.env');
  if (path === resolve(given.KEYWARD_ENV_FILE ?? '') || !existsSync(path)) return undefined;
  const warning = `${path} is not read. To use it, set KEYWARD_ENV_FILE=${path}.`;
  try {
    const names = Object.keys(valuesOf(readAssignments(path)));
    return names.some((name) => !isCommon(name) && (isSetting(name) || seemsOurs(name)) && !given[name])
      ? warning
      : undefined;
  } catch {
    return warning;
  }
}

/** What the operator seems to have asked for, and does not get. No warning quotes a secret. */
export function settingWarnings(variables: Environment): string[] {
  const env = withoutBlanks(Object.entries(variables));
  const file = envFileOf(env);
  const given = { ...valuesOf(file), ...env };
  return [
    ...file.map((one) => aboutLine(one, file, env)?.replace(/^/, () => `${env.KEYWARD_ENV_FILE}, line ${one.line}: `)),
    ...Object.keys(env).map((name) => !isSetting(name) && seemsOurs(name, env[name]) && unknown(name)),
    ...SETTING_NAMES.map((name) => given[name] && aboutValue(name, given[name])),
    env.KEYWARD_ENV_FILE && file.length === 0 && `${env.KEYWARD_ENV_FILE} holds no setting.`,
    ...withoutEffect(given),
    aboutDotEnv(given),
  ].filter((warning): warning is string => Boolean(warning));
}
