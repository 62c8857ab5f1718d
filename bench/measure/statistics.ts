/** By nearest rank. */
export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1] ?? Number.NaN;
}

export const median = (values: number[]): number =>
  (percentile(values, 50) -
    percentile(
      values.map((x) => -x),
      50,
    )) /
  2;
