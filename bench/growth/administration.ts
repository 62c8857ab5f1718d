import { randomInt } from 'node:crypto';
import { App, type Credentials } from '../client/app';
import { expectStatus, send } from '../client/http';
import { median } from '../measure/statistics';
import type { Keyward } from '../servers/keyward';
import { personAt } from './population';

/** More than the five after which PostgreSQL may settle on one plan for all values. */
const REPEATS = 11;

type Call = (person: { email: string; subject: string }) => [method: string, path: string];

const CALLS: Record<string, Call> = {
  'List people': () => ['GET', 'people'],
  'Search for an address': ({ email }) => ['GET', `people?search=${email}`],
  'Search for text that all have': () => ['GET', 'people?search=example'],
  'Search for text that nobody has': () => ['GET', 'people?search=nobody'],
  'List the invited': () => ['GET', 'people?status=invited'],
  'List the disabled': () => ['GET', 'people?status=disabled'],
  'List the administrators': () => ['GET', 'people?administrator=true'],
  'List a group': () => ['GET', 'people?group=staff'],
  'List the groups': () => ['GET', 'groups'],
  "A person's events": ({ subject }) => ['GET', `audit?person=${subject}`],
  'Rare events': () => ['GET', 'audit?kind=admin'],
  'Sign a person out': ({ subject }) => ['DELETE', `people/${subject}/sessions`],
  'Delete a person': ({ subject }) => ['DELETE', `people/${subject}`],
};

/** The median milliseconds of each call, made one at a time. It deletes some of the `size` people. */
export async function timeAdministration({ server, cli }: Keyward, size: number): Promise<Record<string, number>> {
  const credentials = cli<Credentials>('client', 'add', '--name', 'Administration', '--service-scope', 'admin');
  const service = await App.discover(server.discoveryUrl, credentials);
  const headers = { authorization: `Bearer ${await service.serviceToken('admin')}` };
  const repeats = Math.min(REPEATS, size);
  const first = randomInt(size - repeats + 1) + 1;

  const medians: Record<string, number> = {};
  for (const [name, call] of Object.entries(CALLS)) {
    const times: number[] = [];
    for (let number = first; number < first + repeats; number++) {
      const [method, path] = call(personAt(server.origin, number));
      const began = performance.now();
      expectStatus(await send(method, new URL(`/admin/api/${path}`, server.origin), headers), 200, 204);
      times.push(performance.now() - began);
    }
    medians[name] = median(times);
  }
  return medians;
}
