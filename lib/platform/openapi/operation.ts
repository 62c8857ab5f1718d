import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import type { RouteSpec } from '@/lib/platform/http/route';
import type { Endpoint } from './routes';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** As input even for answers, which thereby stay free to gain fields. */
export function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

const contentOf = (type: string, schema?: z.ZodType): object => ({
  content: { [type]: schema ? { schema: jsonSchemaOf(schema) } : {} },
});

function parametersOf({ path, spec }: Endpoint): object[] {
  const inPath = (spec.params && jsonSchemaOf(spec.params).properties) ?? {};
  const { properties: inQuery = {}, required = [] } = spec.query ? jsonSchemaOf(spec.query) : {};
  return [
    ...[...path.matchAll(/{(\w+)}/g)].map(([, name = '']) => ({
      name,
      in: 'path',
      required: true,
      schema: inPath[name] ?? { type: 'string' },
    })),
    ...Object.entries(inQuery).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
  ];
}

function requestBodyOf({ body, multipart, form }: RouteSpec): object | undefined {
  if (multipart) return { required: true, ...contentOf('multipart/form-data', multipart) };
  if (form) return { required: true, ...contentOf('application/x-www-form-urlencoded', form) };
  return body && { required: true, ...contentOf('application/json', body) };
}

function successOf({ answer, answerType, status }: RouteSpec): object {
  const type = answerType ?? (answer && 'application/json');
  const code = status ?? (type ? 200 : 204);
  return { [code]: { description: STATUS_CODES[code], ...(type && contentOf(type, answer)) } };
}

function refusalOf({ refusal }: RouteSpec): object {
  return refusal
    ? { description: 'A refusal', ...contentOf('application/json', refusal) }
    : { $ref: '#/components/responses/Error' };
}

function securityOf({ method, spec }: Endpoint): object[] {
  if (spec.guard.scheme) return [{ [spec.guard.scheme]: [] }];
  const byCookie = method === 'GET' || method === 'HEAD' ? { cookie: [] } : { cookie: [], csrf: [] };
  const bySession = [{ bearer: [] }, byCookie];
  return { public: [], flow: [{}, { bearer: [] }], session: bySession, token: bySession }[spec.guard.credential];
}

/** `PUT /accounts/{id}/backup` is `putAccountsByIdBackup`. */
function operationIdOf({ method, path }: Endpoint): string {
  const words = path.replaceAll('{', 'by/').match(/[a-z\d]+/gi) ?? [];
  return method.toLowerCase() + words.map((word) => word.replace(/^./, (first) => first.toUpperCase())).join('');
}

export function operationOf(endpoint: Endpoint): object {
  const { path, spec } = endpoint;
  return {
    operationId: operationIdOf(endpoint),
    tags: [path.split('/')[1]],
    summary: spec.summary,
    description: `Who may call it: ${spec.guard.description}`,
    'x-credential': spec.guard.credential,
    security: securityOf(endpoint),
    parameters: parametersOf(endpoint),
    requestBody: requestBodyOf(spec),
    responses: { ...successOf(spec), default: refusalOf(spec) },
  };
}
