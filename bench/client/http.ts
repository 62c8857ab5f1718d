import { Agent, type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from 'node:http';

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

const agent = new Agent({ keepAlive: true, timeout: 30_000 });

/** `node:http` and not `fetch`, which costs several times the CPU that the servers are competing for. */
export function send(method: string, url: URL, headers: OutgoingHttpHeaders = {}, body?: string): Promise<Answer> {
  const target = { host: '127.0.0.1', port: url.port, path: url.pathname + url.search };
  return new Promise((resolve, reject) => {
    const outgoing = request({ ...target, method, agent, headers: { host: url.host, ...headers } }, (response) => {
      let text = '';
      response.setEncoding('utf8');
      response.on('data', (chunk: string) => {
        text += chunk;
      });
      response.on('end', () => resolve({ status: response.statusCode ?? 0, headers: response.headers, text }));
      response.on('error', reject);
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error(`${url.pathname} did not answer`)));
    outgoing.on('error', reject).end(body);
  });
}

export function expectStatus(answer: Answer, ...statuses: number[]): Answer {
  if (statuses.includes(answer.status)) return answer;
  throw new Error(`Expected ${statuses.join(' or ')}, got ${answer.status}: ${answer.text.slice(0, 300)}`);
}

export const jsonOf = <T>(answer: Answer): T => JSON.parse(expectStatus(answer, 200).text);
