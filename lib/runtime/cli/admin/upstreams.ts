import { problemWith } from '@/lib/admin/upstreams/check';
import { addUpstream, editUpstream, getUpstream, removeUpstream, unlinkUpstream } from '@/lib/admin/upstreams/manage';
import { newUpstream, upstreamChange, viewUpstream } from '@/lib/admin/upstreams/wire';
import { validate } from '@/lib/platform/http/validate';
import { listUpstreams, type Upstream } from '@/lib/signin/upstream/providers';
import { type Command, command, type Report } from '../command';
import { readSecret } from './client-files';
import { fields, table } from './text';

const FLAGS = {
  name: { type: 'string', value: 'text', help: 'As in "Continue with …"' },
  'client-id': { type: 'string', value: 'id', help: "Keyward's client id there" },
  'secret-file': { type: 'string', value: 'file', help: 'Holds its client secret' },
  domain: {
    type: 'string',
    multiple: true,
    value: 'domain',
    help: 'Its addresses sign in only there. Repeatable; "" for none',
  },
  level: {
    type: 'string',
    value: '2|3',
    help: 'What a sign-in there is worth: 3 if it always has a second factor (2)',
  },
  'groups-claim': { type: 'string', value: 'claim', help: 'Take groups from this claim at each sign-in' },
  'max-age': { type: 'string', value: 'hours', help: 'How long its sessions and refresh tokens last (24)' },
  force: { type: 'boolean', help: 'Set a domain although people here have addresses at it' },
} as const;

function inputOf(flags: Record<string, string | string[] | boolean | undefined>): object {
  const { 'secret-file': file, domain, ...rest } = flags;
  return {
    ...Object.fromEntries(Object.entries(rest).map(([name, value]) => [name.replace('-', '_'), value])),
    secret: file && readSecret(String(file)),
    domain: Array.isArray(domain) ? domain.filter(Boolean) : undefined,
  };
}

async function checkedReport(upstream: Upstream): Promise<Report> {
  const data = viewUpstream(upstream);
  const problem = await problemWith(upstream);
  const advice = problem
    ? `Nobody can sign in through it yet: ${problem}.`
    : 'Register the redirect URI there, and the logout URI if it takes one.';
  return { data: { ...data, problem: problem ?? null }, text: `${fields(data)}\n\n${advice}` };
}

export const upstreamCommands: Command[] = [
  command({
    name: 'upstream add',
    setsUp: true,
    summary: 'Let people sign in through another OpenID provider',
    flags: {
      id: { type: 'string', value: 'id', help: 'A short name for URLs and commands, such as work' },
      issuer: { type: 'string', value: 'url', help: 'Its issuer' },
      ...FLAGS,
    },
    run: async ({ flags }) =>
      checkedReport(await addUpstream(validate(newUpstream, inputOf(flags), 'unknown'), flags.force ?? false)),
  }),
  command({
    name: 'upstream edit',
    summary: 'Change what is given of a provider',
    args: ['id'],
    flags: FLAGS,
    run: async ({ flags, args: [id = ''] }) =>
      checkedReport(await editUpstream(id, validate(upstreamChange, inputOf(flags), 'unknown'), flags.force ?? false)),
  }),
  command({
    name: 'upstream list',
    summary: 'List the other providers',
    async run() {
      const data = (await listUpstreams()).map(viewUpstream);
      const rows = data.map(({ id, name, issuer, domains }) => [id, name, issuer, domains]);
      return { data, text: table(['ID', 'NAME', 'ISSUER', 'DOMAINS'], rows, 'There is no other provider.') };
    },
  }),
  command({
    name: 'upstream show',
    summary: 'Print a provider',
    args: ['id'],
    async run({ args: [id = ''] }) {
      const data = viewUpstream(await getUpstream(id));
      return { data, text: fields(data) };
    },
  }),
  command({
    name: 'upstream remove',
    summary: 'Remove a provider, and end the sessions and tokens that came from it',
    args: ['id'],
    flags: { force: { type: 'boolean', help: 'Do it although it is the only way in for some people' } },
    async run({ flags, args: [id = ''] }) {
      const stranded = await removeUpstream(id, flags.force ?? false);
      return {
        data: { id, without_a_way_in: stranded },
        text: `Removed ${id}. People left with no password or passkey: ${stranded}.`,
      };
    },
  }),
  command({
    name: 'person unlink-upstream',
    summary: 'Forget who a person is at another provider, so that they can link again',
    args: ['person'],
    flags: { upstream: { type: 'string', value: 'id', help: 'Only at this provider' } },
    async run({ flags, args: [person = ''] }) {
      const providers = await unlinkUpstream(person, flags.upstream);
      return { data: { providers }, text: fields({ unlinked: providers }) };
    },
  }),
];
