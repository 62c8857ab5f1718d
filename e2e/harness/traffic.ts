/** Everything that a browser profile sends from now on: each request's URL, headers and body. */
export function recordRequests(page) {
  const sent = [];
  page.context().on('request', (request) => {
    sent.push(`${request.url()}\n${JSON.stringify(request.headers())}\n${request.postData() ?? ''}`);
  });
  return sent;
}

/** The spellings in which a secret could turn up, at any alignment inside a longer base64 text. */
function spellings(secret) {
  const bytes = Buffer.from(secret);
  const aligned = [0, 1, 2].map((skip) => bytes.subarray(skip, skip + 3 * Math.floor((bytes.length - skip) / 3)));
  const texts = typeof secret === 'string' ? [secret, encodeURIComponent(secret), secret.replaceAll(' ', '+')] : [];
  return [
    ...texts,
    bytes.toString('hex'),
    [...bytes].join(),
    ...aligned.flatMap((part) => [part.toString('base64'), part.toString('base64url')]),
  ];
}

/** The names of the secrets that occur in a text. */
export const leaks = (text, secrets) =>
  Object.keys(secrets).filter((name) => spellings(secrets[name]).some((spelling) => text.includes(spelling)));

/** Every row of every table, as text. */
export async function dumpDatabase({ sql }) {
  const tables = await sql`select tablename from pg_tables where schemaname = 'public'`;
  const rows = await Promise.all(tables.map(({ tablename }) => sql`select t::text from ${sql(tablename)} t`));
  return rows
    .flat()
    .map(({ t }) => t)
    .join('\n');
}
