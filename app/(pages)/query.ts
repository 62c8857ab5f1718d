export interface PageProps {
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** A page's query, with the first value of any name that is repeated. */
export async function queryOf({ searchParams }: PageProps): Promise<Record<string, string | undefined>> {
  return Object.fromEntries(Object.entries(await searchParams).map(([name, value]) => [name, [value].flat()[0]]));
}
