import { crc32 } from 'node:zlib';
import * as fc from 'fast-check';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { makeAvatar } from './picture';

const plain = (background, width, height = width, channels = 3) =>
  sharp({ create: { width, height, channels, background } });

async function colourAt(image, left, top) {
  const pixel = await sharp(image).extract({ left, top, width: 1, height: 1 }).raw().toBuffer();
  return [...pixel].map((value) => Math.round(value / 255));
}

const refusalOf = (file) =>
  makeAvatar(Buffer.from(file)).then(
    () => undefined,
    (error) => error.toJSON(),
  );

test.each(['jpeg', 'png', 'webp', 'gif'])('a %s becomes a square WebP of 512 pixels', async (format) => {
  const avatar = await makeAvatar(await plain('red', 900, 600).toFormat(format).toBuffer());
  expect(await sharp(avatar).metadata()).toMatchObject({ format: 'webp', width: 512, height: 512 });
  expect((await colourAt(avatar, 9, 9)).slice(0, 3)).toEqual([1, 0, 0]);
});

test('a photo is turned upright, and loses its metadata', async () => {
  const redOnTheLeft = plain('blue', 100).composite([
    { input: await plain('red', 50, 100).png().toBuffer(), left: 0, top: 0 },
  ]);
  const photo = await redOnTheLeft
    .withMetadata({ orientation: 6 })
    .withExifMerge({ IFD0: { Artist: 'the photographer' }, IFD3: { GPSLatitudeRef: 'N' } })
    .jpeg()
    .toBuffer();
  expect(photo.includes('the photographer')).toBe(true);

  const avatar = await makeAvatar(photo);
  expect([await colourAt(avatar, 90, 10), await colourAt(avatar, 10, 90)]).toEqual([
    [1, 0, 0],
    [0, 0, 1],
  ]);
  const { exif, icc, xmp, orientation } = await sharp(avatar).metadata();
  expect([exif, icc, xmp, orientation].filter(Boolean)).toEqual([]);
});

test.each([
  ['a CMYK JPEG', () => plain('white', 40).toColourspace('cmyk').jpeg(), [1, 1, 1]],
  ['a progressive JPEG', () => plain('red', 40).jpeg({ progressive: true }), [1, 0, 0]],
  ['a grey 16-bit PNG', () => plain('white', 40).toColourspace('grey16').png(), [1, 1, 1]],
  ['a strip one pixel high', () => plain('red', 5000, 1).png(), [1, 0, 0]],
])('%s keeps its colour', async (_, make, colour) => {
  expect(await colourAt(await makeAvatar(await make().toBuffer()), 0, 0)).toEqual(colour);
});

test('transparency stays, and of an animation the first frame', async () => {
  const clear = await makeAvatar(await plain('#0000', 40, 40, 4).png().toBuffer());
  expect((await colourAt(clear, 0, 0))[3]).toBe(0);

  const frames = await Promise.all(['red', 'blue'].map((colour) => plain(colour, 40).png().toBuffer()));
  const still = await makeAvatar(
    await sharp(frames, { join: { animated: true } })
      .gif()
      .toBuffer(),
  );
  expect((await sharp(still).metadata()).pages ?? 1).toBe(1);
  expect((await colourAt(still, 0, 0)).slice(0, 3)).toEqual([1, 0, 0]);
});

const SVG = '<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>';

test.each([
  ['SVG', SVG],
  ['SVG', Buffer.from(`\ufeff${SVG}`, 'utf16le')],
  ['HEIC', '\0\0\0\x18ftypheic\0\0\0\0mif1heic'],
  ['AVIF', await plain('red', 16).avif().toBuffer()],
  ['TIFF', await plain('red', 16).tiff().toBuffer()],
  ['PDF', '%PDF-1.7'],
  ['unknown', 'a shopping list'],
])('the format %s is refused by name', async (format, file) => {
  expect((await refusalOf(file)).details).toEqual({ avatar: 'malformed', reason: 'format', format });
});

test.each([9000, 60_000])('a small file that claims %i pixels a side is refused by its header', async (side) => {
  const bomb = await plain('red', 1).png().toBuffer();
  bomb.writeUInt32BE(side, 16);
  bomb.writeUInt32BE(side, 20);
  bomb.writeUInt32BE(crc32(bomb.subarray(12, 29)), 29);
  expect(await refusalOf(bomb)).toMatchObject({
    desc: expect.stringContaining(`${side} × ${side}`),
    details: { reason: 'pixels' },
  });
});

test.each(['jpeg', 'png', 'webp', 'gif'])('a %s that is cut short is called damaged', async (format) => {
  const noise = { type: 'gaussian', mean: 128, sigma: 30 };
  const whole = await sharp({ create: { width: 200, height: 200, channels: 3, noise } })
    .toFormat(format)
    .toBuffer();
  expect((await refusalOf(whole.subarray(0, whole.length / 2)))?.details.reason).toBe('damaged');
});

test('a changed byte gives an avatar or a refusal, and never a fault', async () => {
  const files = await Promise.all(['jpeg', 'png', 'webp', 'gif'].map((to) => plain('red', 16).toFormat(to).toBuffer()));
  const property = fc.property(fc.constantFrom(...files), fc.nat(), fc.nat(255), async (file, at, byte) => {
    const refusal = await refusalOf(file.with(at % file.length, byte));
    expect(refusal?.code ?? 'bad_request').toBe('bad_request');
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
