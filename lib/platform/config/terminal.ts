/** People choose their own names, and these characters in one could steer the operator's terminal or reorder a line. */
const STEERING = /(?![\n\t])[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Writes such characters as JSON does, so that JSON keeps its meaning. */
export const printable = (text: string): string =>
  text.replace(STEERING, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
