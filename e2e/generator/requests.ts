import { instanceOf } from './instances';
import { oddText, Verbatim } from './odd-values';
import { spoil } from './spoil';

const BOUNDARY = 'generated';

/** Headers that the server reads, with a sound value to depart from. Null stands for the caller's own. */
const HEADERS = {
  accept: 'text/html',
  'accept-language': 'fr-FR,fr;q=0.9',
  authorization: null,
  'content-type': null,
  cookie: 'accesstoken=a',
  dpop: 'e30.e30.AA',
  origin: 'null',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) Firefox/140.0',
  'x-api-session': 'a',
  'x-csrf-token': 'a',
  'x-forwarded-for': null,
  'x-request-id': 'a',
};

/** A lone surrogate becomes the three bytes that a careless encoder would send, which are not UTF-8. */
const percentEncode = (text) =>
  text
    .split(/(\p{Cs})/u)
    .map((part) => (part.isWellFormed() ? encodeURIComponent(part) : '%ED%A0%80'))
    .join('');

function toJson(value) {
  if (value instanceof Verbatim) return value.text;
  if (Array.isArray(value)) return `[${value.map(toJson)}]`;
  if (value === null || typeof value !== 'object') return JSON.stringify(value ?? null);
  const present = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${present.map(([name, member]) => `${JSON.stringify(name)}:${toJson(member)}`)}}`;
}

const toText = (value) => (typeof value === 'string' ? value : toJson(value));

/** A list repeats its name. */
function fieldsOf(value) {
  if (Object.getPrototypeOf(value ?? 0) !== Object.prototype) return [[toText(value), '']];
  return Object.entries(value).flatMap(([name, given]) =>
    [given ?? []]
      .flat()
      .slice(0, 50)
      .map((one) => [name, one]),
  );
}

const toForm = (value) =>
  fieldsOf(value)
    .map((pair) => pair.map((part) => percentEncode(toText(part))).join('='))
    .join('&');

function toMultipart(value) {
  const parts = fieldsOf(value).flatMap(([name, content]) => [
    `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"`,
    ...(Buffer.isBuffer(content) ? ['; filename="a.png"\r\n\r\n', content] : ['\r\n\r\n', toText(content)]),
    '\r\n',
  ]);
  return Buffer.concat([...parts, `--${BOUNDARY}--\r\n`].map((part) => Buffer.from(part)));
}

const ENCODERS = {
  'application/json': toJson,
  'application/x-www-form-urlencoded': toForm,
  'multipart/form-data': toMultipart,
};

/** The server calls some of the URLs that it is given, so none may lead anywhere but to the test's own site. */
function confine(value, site) {
  if (Array.isArray(value)) return value.map((item) => confine(item, site));
  if (value && Object.getPrototypeOf(value) === Object.prototype)
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, confine(member, site)]));
  const url = typeof value === 'string' && URL.parse(value.trim());
  return url && /^https?:$/.test(url.protocol) && url.origin !== site ? `${site}/${value}` : value;
}

function parametersIn(place, { parameters }) {
  const here = parameters.filter((parameter) => parameter.in === place);
  return {
    type: 'object',
    properties: Object.fromEntries(here.map(({ name, schema }) => [name, schema])),
    required: here.flatMap(({ name, required }) => (required ? [name] : [])),
  };
}

function spoilHeader(random, headers) {
  const name = random.pick(Object.keys(HEADERS));
  const text = oddText(random, headers[name] ?? HEADERS[name] ?? '');
  // Any byte that HTTP allows in a header.
  const value = Buffer.from(text).filter((byte) => byte >= 0x20 && byte !== 0x7f);
  return { ...headers, [name]: value.toString('latin1') };
}

/** Cut short, or followed by what is not UTF-8. */
const spoilBytes = (random, bytes) =>
  random.chance(0.7) ? bytes.subarray(0, random.integer(0, bytes.length)) : Buffer.concat([bytes, Buffer.of(0xff, 0)]);

/** Which parts of a request to spoil, each as likely as it has room for mistakes. */
function chooseFlaws(random, schemas, count) {
  const room = { path: 1, query: 6, body: 12 };
  const parts = Object.keys(room).filter((part) => schemas[part] && Object.keys(schemas[part].properties ?? {}).length);
  const choices = [
    'headers',
    ...parts.flatMap((part) => Array(room[part]).fill(part)),
    schemas.body ? 'bytes' : 'query',
  ];
  return Array.from({ length: count }, () => random.pick(choices));
}

/** A request to an operation, sound but for `flawCount` flaws, with the caller's credentials. */
export function generateRequest(random, operation, { known, sign, site }, flawCount) {
  const [[type, content] = []] = Object.entries(operation.requestBody?.content ?? {});
  const schemas = {
    path: parametersIn('path', operation),
    query: parametersIn('query', operation),
    body: content?.schema,
  };
  const flaws = chooseFlaws(random, schemas, flawCount);
  const [path, query, fields] = Object.entries(schemas).map(([part, schema]) => {
    if (!schema) return undefined;
    // What `{id}` means depends on the folder that it follows.
    const id = known[operation.path.match(/([^/]+)\/{id}/)?.[1]];
    let value = instanceOf(random, schema, part === 'path' && id ? { ...known, id } : known);
    for (const flaw of flaws) if (flaw === part) value = spoil(random, value, schema);
    return confine(value, site);
  });

  const filled = operation.path.replace(/{(\w+)}/g, (_, name) => percentEncode(toText(path?.[name] ?? '')));
  const target = [filled, toForm(query)].filter(Boolean).join('?');
  let body = type && Buffer.from(ENCODERS[type](fields));
  if (flaws.includes('bytes')) body = spoilBytes(random, body);

  const contentType = type === 'multipart/form-data' ? `${type}; boundary=${BOUNDARY}` : type;
  const request = { method: operation.method, target, body };
  let headers = {
    'x-forwarded-for': `10.${random.bytes(3).join('.')}`,
    ...(type && { 'content-type': contentType, 'content-length': String(body.length) }),
    ...sign(request),
  };
  if (flaws.includes('headers')) headers = spoilHeader(random, headers);
  return { ...request, headers };
}
