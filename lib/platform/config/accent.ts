// Shades of the operator's colour. Each keeps its hue, and is only as much lighter or darker as WCAG's contrast needs.

type Rgb = [red: number, green: number, blue: number];

/** Those of app/ui/styles/base.css. */
const GROUNDS = { white: '#ffffff', page: '#f4f5f8', darkSurface: '#191c25' };

const TEXT = 4.5;
const CONTROL = 3;

const rgbOf = (hex: string): Rgb => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)) as Rgb;

function mix(colour: string, other: string, share: number): string {
  const [from, to] = [rgbOf(colour), rgbOf(other)];
  const channels = from.map((value, at) => Math.round(value + ((to[at] ?? 0) - value) * share));
  return `#${channels.map((value) => value.toString(16).padStart(2, '0')).join('')}`;
}

/** WCAG 2.2, "relative luminance". */
function luminance(colour: string): number {
  const [red = 0, green = 0, blue = 0] = rgbOf(colour).map((value) => {
    const share = value / 255;
    return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

export function contrast(one: string, other: string): number {
  const [first, second] = [luminance(one) + 0.05, luminance(other) + 0.05];
  return Math.max(first / second, second / first);
}

/** The first shade on the way to `end` that has this contrast with every ground. */
function shade(colour: string, end: string, ratio: number, ...grounds: string[]): string {
  const shades = Array.from({ length: 101 }, (_, step) => mix(colour, end, step / 100));
  return shades.find((one) => grounds.every((ground) => contrast(one, ground) >= ratio)) ?? end;
}

/** For links, for buttons with white text, and for the ground behind a chosen item. */
export type Shades = Record<'accent' | 'fill' | 'soft', string>;

export function shadesOf(colour: string): Record<'light' | 'dark', Shades> {
  const { white, page, darkSurface } = GROUNDS;
  const fill = shade(colour, '#000000', TEXT, white);
  const darkFill = shade(fill, white, CONTROL, darkSurface);
  const [soft, darkSoft] = [mix(fill, white, 0.92), mix(darkFill, darkSurface, 0.8)];
  return {
    light: { accent: shade(colour, '#000000', TEXT, page, soft), fill, soft },
    dark: {
      accent: shade(colour, white, TEXT, darkSurface, darkSoft),
      fill: darkFill,
      soft: darkSoft,
    },
  };
}

/** As `#rrggbb`. The # may be left out, since in a settings file it begins a comment. */
export function parseColour(text: string): string | undefined {
  const [, digits] = /^#?([\da-f]{3}|[\da-f]{6})$/.exec(text.trim().toLowerCase()) ?? [];
  return digits && `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`;
}

export function accentStyles(colour: string): string {
  const { light, dark } = shadesOf(colour);
  const rule = ({ accent, fill, soft }: Shades): string =>
    `html:root{--accent:${accent};--accent-fill:${fill};--accent-soft:${soft}}`;
  return `${rule(light)}@media screen and (prefers-color-scheme:dark){${rule(dark)}}`;
}
