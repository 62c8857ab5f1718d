import { type Applied, applyApps } from '@/lib/admin/apps/apply';
import { groupsOf } from '@/lib/admin/apps/wire';
import { isApiError } from '@/lib/platform/http/errors';
import { type Command, command } from '../command';
import { readApps } from './client-files';
import { aboutEmptyGroups } from './clients';
import { columns } from './text';

const INTENTIONS = { added: 'would add', changed: 'would change', unchanged: 'unchanged' };

function describeChange({ from, to }: Applied['changes'][string]): string {
  const values = [from, to].filter((value) => value !== undefined).map((value) => JSON.stringify(value));
  return values.join(' -> ') || 'replaced';
}

function describeApp({ action, name, client_id, changes, client_secret }: Applied, dryRun: boolean): string {
  const rows = Object.entries(changes).map(([field, change]) => [`  ${field}:`, describeChange(change)]);
  if (client_secret) rows.push(['  client_secret:', client_secret]);
  const title = `${dryRun ? INTENTIONS[action] : action}: ${name}${client_id ? ` (${client_id})` : ''}`;
  return [columns([[title]]), columns(rows)].filter(Boolean).join('\n');
}

export const applyCommand: Command = command({
  name: 'client apply',
  setsUp: true,
  summary: 'Add or change the apps that a JSON file declares. Other apps stay as they are',
  args: ['file'],
  flags: { 'dry-run': { type: 'boolean', help: 'Show the difference, and change nothing' } },
  async run({ flags: { 'dry-run': dryRun = false }, args: [path = ''] }) {
    try {
      const declared = await readApps(path);
      const data = await applyApps(declared, { dryRun });
      return {
        data,
        text: data.map((app) => describeApp(app, dryRun)).join('\n') || `${path} declares no apps.`,
        warnings: await aboutEmptyGroups(declared.flatMap(groupsOf)),
      };
    } catch (error) {
      if (isApiError(error)) error.message = `${path}, ${error.message.replace(': body: ', ': ')}`;
      throw error;
    }
  },
});
