/** Embeddings, overrides and isolates. A name could leave one open, or close the one around it. */
const STEERING = /[\u202A-\u202E\u2066-\u2069]/g;
const RIGHT_TO_LEFT = /[\u0590-\u08FF\u200F\uFB1D-\uFDFF\uFE70-\uFEFC\u{10800}-\u{10FFF}\u{1E800}-\u{1EFFF}]/u;

/** A name that cannot reorder the text around it (Unicode Standard Annex 9). Most names stay as they are. */
export function isolate(name: string): string {
  const plain = name.replace(STEERING, '');
  return RIGHT_TO_LEFT.test(plain) ? `\u2068${plain}\u2069` : plain;
}
