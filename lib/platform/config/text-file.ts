import { readFileSync } from 'node:fs';
import { OperatorError } from './operator-error';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'this user may not read it',
  EISDIR: 'it is a folder',
};

/** A fault in an operator's file. It never quotes the line, which may hold a secret. */
export const faultAt = (path: string, line: number, problem: string): OperatorError =>
  new OperatorError(`${path}, line ${line}: ${problem}.`);

const lineAt = (text: string, index: number): number => text.slice(0, index).split('\n').length;

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    throw new OperatorError(`Cannot read ${path} (${code})${CAUSES[code] ? `: ${CAUSES[code]}` : ''}.`);
  }
}

/** By the byte-order mark. Without one, by the zero that UTF-16 gives the first character, which is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** A file that an operator wrote, in UTF-8 or UTF-16, without byte-order marks and with `\n` between its lines. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replace(/\r+\n|\r/g, '\n')
    // Files that were joined keep the mark of each.
    .replace(/^\uFEFF+/gm, '');
  // A code page, or a mixture of encodings, could only be guessed at.
  const unreadable = text.search(/[\0\uFFFD]/);
  if (unreadable >= 0) throw faultAt(path, lineAt(text, unreadable), 'this is not UTF-8, so save the file as UTF-8');
  return text;
}

/** Whether JSON can begin with this text. */
function beginsJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const { message } = error as SyntaxError;
    return message.startsWith('Unexpected end') || message.includes(` JSON at position ${text.length} `);
  }
}

/** `JSON.parse` gives no position for some errors, so this looks for the longest beginning that it does not fault. */
function soundLength(text: string): number {
  let [sound, faulty] = [0, text.length + 1];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (beginsJson(text.slice(0, middle))) sound = middle;
    else faulty = middle;
  }
  return sound;
}

export function readJsonFile(path: string): unknown {
  const text = readTextFile(path).trimEnd();
  try {
    return JSON.parse(text);
  } catch {
    const index = soundLength(text);
    const column = index - text.slice(0, index).lastIndexOf('\n');
    const problem = index === text.length ? 'the JSON ends too soon' : `this is not valid JSON, from column ${column}`;
    throw faultAt(path, lineAt(text, index), problem);
  }
}
