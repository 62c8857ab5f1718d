// KEYWARD_MESSAGES_DIR: a JSON file for each language, which adds the language or rewords its messages.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type MessageFormatElement, parse, TYPE } from '@formatjs/icu-messageformat-parser';
import { reasonOf } from '@/lib/platform/config/reason';
import { readJsonFile } from '@/lib/platform/config/text-file';
import { english, flatten } from './index';
import { BUILT_IN_LOCALES, type Locale, languageOf } from './locales';

const LONGEST_MESSAGE = 4000;
/** The most faults that are named for one file. A wrong file can have one on every line. */
const FAULTS_SHOWN = 20;

/** A language may leave these in English. */
export const isForAdministrators = (key: string): boolean => /^admin\.(?!events\.|mail\.)/.test(key);

/** The values, dates and tags that a message takes, and the cases of each `select`. Plural forms differ by language. */
export function placeholdersIn(elements: MessageFormatElement[]): string[] {
  const names = elements.flatMap((element): string[] => {
    if (element.type === TYPE.literal || element.type === TYPE.pound) return [];
    if (element.type === TYPE.tag) return [`<${element.value}>`, ...placeholdersIn(element.children)];
    if (element.type === TYPE.date || element.type === TYPE.time) return [`{${element.value}, date}`];
    const cases = 'options' in element ? Object.values(element.options) : [];
    // A case under another name would never be chosen, and "turned off" would read as "turned on".
    const named = element.type === TYPE.select ? Object.keys(element.options).filter((name) => name !== 'other') : [];
    return [
      `{${element.value}}`,
      ...named.map((name) => `the case "${name}" of {${element.value}}`),
      ...cases.flatMap(({ value }) => placeholdersIn(value)),
    ];
  });
  return [...new Set(names)].sort();
}

function faultIn(text: unknown, original: string | undefined): string | undefined {
  if (original === undefined) return 'is no message of Keyward';
  if (typeof text !== 'string' || text.trim() === '') return 'has no text';
  if (text.length > LONGEST_MESSAGE) return `is over ${LONGEST_MESSAGE} characters`;
  let given: string[];
  try {
    given = placeholdersIn(parse(text));
  } catch (error) {
    return `is not an ICU message (${reasonOf(error)})`;
  }
  const wanted = placeholdersIn(parse(original));
  const [missing, unknown] = [
    wanted.filter((one) => !given.includes(one)),
    given.filter((one) => !wanted.includes(one)),
  ];
  const hint = /'[{<]/.test(text) ? ": a straight apostrophe before one quotes it, so write ’ or ''" : '';
  if (missing.length > 0) return `lacks ${missing.join(', ')}${hint}`;
  return unknown.length > 0 ? `has ${unknown.join(', ')}, which the English one lacks` : undefined;
}

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Keys may be nested, dotted, or both. */
const entriesOf = (tree: object, prefix = ''): [string, unknown][] =>
  Object.entries(tree).flatMap(([name, value]): [string, unknown][] =>
    isObject(value) ? entriesOf(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );

function localeOfFile(name: string): Locale | undefined {
  if (!/\.json$/i.test(name)) return undefined;
  try {
    const { baseName, language } = new Intl.Locale(name.slice(0, -'.json'.length).replaceAll('_', '-'));
    return language.length <= 3 ? baseName : undefined;
  } catch {
    return undefined;
  }
}

export interface MessageFolder {
  messages: Map<Locale, Map<string, string>>;
  /** What was left out, and why. Each such message falls back. */
  faults: string[];
}

function readLanguage(path: string, locale: Locale, hasBase: boolean, { messages, faults }: MessageFolder): void {
  const tree = readJsonFile(path);
  if (!isObject(tree)) throw new Error(`${path} must hold a JSON object, as "keyward messages export" prints.`);
  const originals = new Map(flatten(english));
  const texts = new Map<string, string>();
  const found: string[] = [];
  for (const [key, text] of entriesOf(tree)) {
    const fault = faultIn(text, originals.get(key));
    if (fault) found.push(`${path}: ${key.slice(0, 100)} ${fault}, and is ignored.`);
    else texts.set(key, text as string);
  }
  faults.push(...found.slice(0, FAULTS_SHOWN));
  if (found.length > FAULTS_SHOWN) faults.push(`${path} has ${found.length - FAULTS_SHOWN} more faults.`);
  messages.set(locale, texts);

  const missing = [...originals.keys()].filter((key) => !texts.has(key) && !isForAdministrators(key));
  if (!hasBase && missing.length > 0)
    faults.push(`${path} lacks ${missing.length} messages, such as ${missing[0]}, which stay in English.`);
}

/** It never throws: a fault in a text must not keep anyone from signing in. */
export function readMessageFolder(folder: string | undefined): MessageFolder {
  const result: MessageFolder = { messages: new Map(), faults: [] };
  const attempt = (read: () => void): void => {
    try {
      read();
    } catch (error) {
      result.faults.push(`KEYWARD_MESSAGES_DIR: ${reasonOf(error)}`);
    }
  };
  attempt(() => {
    const names = (folder ? readdirSync(folder).sort() : []).filter((name) => !name.startsWith('.'));
    const hasBase = (locale: Locale): boolean =>
      [...BUILT_IN_LOCALES, ...names.map(localeOfFile).filter((other) => other !== locale)].includes(
        languageOf(locale),
      );
    for (const name of names) {
      const path = join(folder ?? '', name);
      const locale = localeOfFile(name);
      if (!locale)
        result.faults.push(`${path} is ignored: name a file after its language, as in it.json or pt-BR.json.`);
      else if (result.messages.has(locale)) result.faults.push(`${path} is ignored: another file has ${locale}.`);
      else attempt(() => readLanguage(path, locale, hasBase(locale), result));
    }
  });
  return result;
}
