import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../harness/keyward';

const sections = ['getting-started', 'several-nodes', 'database', 'recipes'].flatMap((page) =>
  readFileSync(join(ROOT, `docs/${page}.md`), 'utf8').split('\n## '),
);

/**
 * The first code block, or the first in a language, under a heading of the operator's guides, with this machine's names
 * put in place of the examples. So the tests run what the manual says, and fail when it stops saying it.
 */
export function fromManual(heading, replacements = {}, language = '\\w+') {
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  const block = section?.match(new RegExp(`^\`{3}${language}\n(.*?)^\`{3}$`, 'ms'))?.[1];
  if (!block) throw new Error(`The manual has no code under "${heading}"`);
  return Object.entries(replacements).reduce((text, [example, value]) => {
    if (!text.includes(example)) throw new Error(`"${heading}" in the manual no longer has ${example}`);
    return text.replaceAll(example, () => value);
  }, block);
}
