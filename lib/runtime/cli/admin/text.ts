type Cell = string | number | boolean | null | undefined | string[];

/** People choose their own names, and a control character in one could steer the operator's terminal. */
function cellText(cell: Cell): string {
  const text = typeof cell === 'boolean' ? (cell ? 'yes' : 'no') : [cell ?? []].flat().join(', ');
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ') || '-';
}

export function columns(rows: Cell[][]): string {
  const texts = rows.map((row) => row.map(cellText));
  const width = (index: number) => Math.max(...texts.map((row) => row[index]?.length ?? 0));
  const widths = texts[0]?.map((_, index) => width(index)) ?? [];
  const line = (row: string[]) => row.map((text, index) => text.padEnd(widths[index] ?? 0)).join('  ');
  return texts.map((row) => line(row).trimEnd()).join('\n');
}

export function table(heads: string[], rows: Cell[][], whenEmpty: string): string {
  return rows.length > 0 ? columns([heads, ...rows]) : whenEmpty;
}

export const fields = (record: Record<string, Cell>): string =>
  columns(Object.entries(record).map(([name, value]) => [`${name}:`, value]));
