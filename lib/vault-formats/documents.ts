import { VaultError } from './errors';

type Format = 'keyward-vault' | 'keyward-keyring' | 'keyward-key-wrap';

export const writeDocument = (format: Format, fields: object): string =>
  JSON.stringify({ format, version: 1, ...fields });

function parse(text: string): Record<string, unknown> | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

export const isDocument = (format: Format, text: string): boolean => parse(text)?.format === format;

/** The named text fields of a version 1 document, beside any others that it has. */
export function readDocument<Field extends string>(
  format: Format,
  text: string,
  ...fields: Field[]
): Record<Field, string> & Record<string, unknown> {
  const document = parse(text);
  if (document?.format !== format || document.version !== 1) throw new VaultError('unknown_format');
  if (fields.some((field) => typeof document[field] !== 'string')) throw new VaultError('damaged');
  return document as Record<Field, string>;
}
