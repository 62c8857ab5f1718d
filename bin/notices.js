// A bundle drops the licence files of the libraries in it, so the build gathers them into one.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { readManifest, root, sourceFiles } from './commands.js';

const NOTICE = /^(licen[cs]e|notice|copying|third.party)[^.]*(\.(md|txt))?$/i;
const IMPORTED_PACKAGE = /(?:from |import\(?\s*)'((?:@[\w.-]+\/)?\w[\w.-]*)['/]/g;

/**
 * Where Node finds a package from a folder, if it is installed.
 * @param {string} name
 * @param {string} from
 * @returns {string[]}
 */
function locate(name, from) {
  const folder = join(from, 'node_modules', name);
  if (existsSync(folder)) return [folder];
  return from === root ? [] : locate(name, dirname(from));
}

/** The folders of the libraries that the source imports, and of all that those depend on. */
function libraries() {
  const source = sourceFiles().map((file) => readFileSync(join(root, file), 'utf8'));
  const imported = [...source.join('\n').matchAll(IMPORTED_PACKAGE)].map(([, name]) => String(name));
  // Next.js adds react-dom by itself.
  const folders = new Set([...new Set([...imported, 'react-dom'])].flatMap((name) => locate(name, root)));
  for (const folder of folders) {
    for (const name of Object.keys(readManifest(folder).dependencies ?? {})) {
      for (const found of locate(name, folder)) folders.add(found);
    }
  }
  return [...folders].sort();
}

/** @param {string} folder */
function noticeOf(folder) {
  const { name, version, license, author } = readManifest(folder);
  // Next.js has copies of a hundred other libraries inside it, each with its own file.
  const texts = readdirSync(folder, { recursive: name === 'next', withFileTypes: true })
    .filter((entry) => entry.isFile() && NOTICE.test(entry.name))
    .map((entry) => join(entry.parentPath, entry.name))
    .sort()
    .map((file) => `--- ${relative(folder, file)}\n\n${readFileSync(file, 'utf8').trim()}`);
  const facts = [`=== ${name} ${version}`, license && `Licence: ${license}`, author && `By ${author.name ?? author}`];
  return [facts.filter(Boolean).join('\n'), ...texts].join('\n\n');
}

export function thirdPartyNotices() {
  const lead = 'Keyward is built from these libraries, and its dist and .next folders hold code from many of them.';
  return `${[lead, ...libraries().map(noticeOf)].join('\n\n\n')}\n`;
}
