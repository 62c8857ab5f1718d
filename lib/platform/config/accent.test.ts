import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { contrast, parseColour, shadesOf } from './accent';

const styles = readFileSync(new URL('../../../app/ui/styles/base.css', import.meta.url), 'utf8');
const [[lightPage, darkPage], [lightSurface, darkSurface]] = ['page', 'surface'].map((name) =>
  [...styles.matchAll(new RegExp(`--${name}: (#\\w+)`, 'g'))].map(([, colour]) => parseColour(colour)),
);

test('contrast is that of WCAG', () => {
  expect([contrast('#000000', '#ffffff'), contrast('#767676', '#ffffff')].map((ratio) => ratio.toFixed(2))).toEqual([
    '21.00',
    '4.54',
  ]);
});

test("any colour gives links and buttons that can be read on the pages' own grounds", async () => {
  const anyColour = fc.nat(0xffffff).map((value) => `#${value.toString(16).padStart(6, '0')}`);
  const property = fc.property(anyColour, (colour) => {
    const { light, dark } = shadesOf(colour);
    for (const [{ accent, fill, soft }, page, surface] of [
      [light, lightPage, lightSurface],
      [dark, darkPage, darkSurface],
    ]) {
      for (const ground of [page, surface, soft]) expect(contrast(accent, ground)).toBeGreaterThanOrEqual(4.5);
      expect(contrast(fill, '#ffffff')).toBeGreaterThanOrEqual(4.5);
      expect(contrast(fill, surface)).toBeGreaterThanOrEqual(3);
      expect(contrast(soft, surface)).toBeGreaterThan(1.08);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 500, examples: [['#ffffff'], ['#000000'], ['#ffff00'], ['#0000ff']] });
  expect(shadesOf('#0b7a5e').light.fill).toBe('#0b7a5e');
});

test('a colour is hex and nothing else', () => {
  expect([' #0B7A5E ', '0b7a5e', '#f80'].map(parseColour)).toEqual(['#0b7a5e', '#0b7a5e', '#ff8800']);
  for (const text of ['', 'teal', '#12345', '#123456;display:none']) expect(parseColour(text)).toBeUndefined();
});
