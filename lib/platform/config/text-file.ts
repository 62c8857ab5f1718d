import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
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

function cannotRead(path: string, error: unknown): OperatorError {
  const { code = '' } = error as NodeJS.ErrnoException;
  return new OperatorError(`Cannot read ${path} (${code})${CAUSES[code] ? `: ${CAUSES[code]}` : ''}.`);
}

/** Of a file that is held whole. */
const LARGEST_MIB = 32;

/** By reading, since a pipe does not know its size. */
function readBytes(path: string): Buffer {
  const chunks: Buffer[] = [];
  let [file, size]: [number | undefined, number] = [undefined, 0];
  try {
    file = openSync(path, 'r');
    while (size <= LARGEST_MIB * 2 ** 20) {
      const chunk = Buffer.allocUnsafe(64 * 1024);
      const length = readSync(file, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      size += length;
    }
  } catch (error) {
    throw cannotRead(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  throw new OperatorError(`${path} is over ${LARGEST_MIB} MiB, the most for such a file.`);
}

export async function* streamBytes(path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/** By the byte-order mark. Without one, by the zero that UTF-16 gives the first character, which is ASCII. */
function encodingOf([first, second, third]: Buffer, otherwise = 'utf-8'): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : otherwise;
}

/** Files that were joined keep the byte-order mark of each. */
const plainLines = (text: string): string => text.replace(/\r+\n|\r/g, '\n').replace(/^\uFEFF+/gm, '');

const NOT_UTF8 = 'this is not UTF-8, so save the file as UTF-8';
const NAME_IT = 'name its encoding, as in --encoding windows-1252';

/** A file that an operator wrote, in UTF-8 or UTF-16, without byte-order marks and with `\n` between its lines. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const text = plainLines(new TextDecoder(encodingOf(bytes)).decode(bytes));
  // A code page, or a mixture of encodings, could only be guessed at.
  const unreadable = text.search(/[\0\uFFFD]/);
  if (unreadable >= 0) throw faultAt(path, lineAt(text, unreadable), NOT_UTF8);
  return text;
}

/**
 * The same for a file of any size, a piece at a time. `codePage` is what the operator's `--encoding` says. A
 * replacement character that the file really holds is let through: a large export has some from earlier accidents.
 */
export async function* decodeText(
  path: string,
  bytes: AsyncIterable<Buffer>,
  codePage?: string,
): AsyncGenerator<string> {
  let decoders: Record<'lenient' | 'strict', TextDecoder> | undefined;
  let [line, held] = [1, ''];

  function decode(chunk: Buffer, stream: boolean): string {
    const decoder = (fatal: boolean): TextDecoder => new TextDecoder(encodingOf(chunk, codePage), { fatal });
    // The strict decoder finds that there is a fault, and the lenient one finds where.
    decoders ??= { strict: decoder(true), lenient: decoder(false) };
    const decoded = held + decoders.lenient.decode(chunk, { stream });
    // The next piece may begin with the rest of this line break.
    let end = decoded.length;
    while (stream && decoded[end - 1] === '\r') end--;
    held = decoded.slice(end);
    const text = plainLines(decoded.slice(0, end));
    const fault = (index: number, problem: string): OperatorError =>
      faultAt(path, line + lineAt(text, index) - 1, problem);
    try {
      decoders.strict.decode(chunk, { stream });
    } catch {
      const { encoding } = decoders.strict;
      const problem = encoding === 'utf-8' ? `${NOT_UTF8}, or ${NAME_IT}` : `this is not ${encoding}`;
      throw fault(Math.max(text.indexOf('\uFFFD'), 0), problem);
    }
    if (text.includes('\0')) throw fault(text.indexOf('\0'), 'there is a NUL character, so this is not plain text');
    line += lineAt(text, text.length) - 1;
    return text;
  }

  for await (const chunk of bytes) yield decode(chunk, true);
  yield decode(Buffer.alloc(0), false);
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

export const DEEPEST_JSON = 64;
export const TOO_DEEP = `the JSON is nested more than ${DEEPEST_JSON} levels deep`;

/** Where JSON passes `DEEPEST_JSON`, or else -1. Whatever walks a value that is far deeper overflows the stack. */
export function tooDeepAt(text: string): number {
  let [depth, inString] = [0, false];
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') inString = !inString;
    else if (inString) index += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > DEEPEST_JSON) return index;
  }
  return -1;
}

export function readJsonFile(path: string): unknown {
  const text = readTextFile(path).trimEnd();
  const deepAt = tooDeepAt(text);
  if (deepAt >= 0) throw faultAt(path, lineAt(text, deepAt), TOO_DEEP);
  try {
    return JSON.parse(text);
  } catch {
    const index = soundLength(text);
    const column = index - text.slice(0, index).lastIndexOf('\n');
    const problem = index === text.length ? 'the JSON ends too soon' : `this is not valid JSON, from column ${column}`;
    throw faultAt(path, lineAt(text, index), problem);
  }
}
