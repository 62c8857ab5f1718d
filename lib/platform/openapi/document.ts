import { z } from 'zod';
import { version } from '@/package.json';
import { jsonSchemaOf, operationOf } from './operation';
import type { Endpoint } from './routes';

const errorBody = z.object({
  code: z.string().describe('The status in words, such as `bad_request` or `conflict`.'),
  origin: z.string().describe('The part of the request at fault.'),
  desc: z.string().describe('For a developer to read.'),
  details: z.record(z.string(), z.string()).describe('For a program to read: a verdict for each field at fault.'),
});

const components = {
  securitySchemes: {
    bearer: {
      type: 'http',
      scheme: 'bearer',
      description: "The `access_token` of a login flow's last answer, unless the operation names another token.",
    },
    cookie: { type: 'apiKey', in: 'cookie', name: 'accesstoken', description: 'The same token, as browsers hold it.' },
    csrf: { type: 'apiKey', in: 'header', name: 'X-CSRF-Token', description: 'From `GET /csrf`.' },
    hawk: { type: 'http', scheme: 'hawk', description: "A signature made with one of the key server's tokens." },
    basic: { type: 'http', scheme: 'basic', description: 'An address of the account, and one of its app tokens.' },
  },
  responses: {
    Error: { description: 'A refusal', content: { 'application/json': { schema: jsonSchemaOf(errorBody) } } },
  },
};

/** An OpenAPI 3.1 document, made of the schemas and guards that the routes themselves apply. */
export function openApiDocument(endpoints: Endpoint[], serverUrl: string): object {
  const paths: Record<string, object> = {};
  for (const endpoint of endpoints.toSorted((a, b) => a.path.localeCompare(b.path, 'en'))) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: operationOf(endpoint) };
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Keyward',
      version,
      description: 'The OAuth and OpenID Connect endpoints are described at /.well-known/openid-configuration.',
      license: { name: 'MIT', identifier: 'MIT' },
    },
    servers: [{ url: serverUrl }],
    paths,
    components,
  };
}
