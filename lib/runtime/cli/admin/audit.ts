import { auditQuery, searchAudit } from '@/lib/admin/audit-log';
import { validate } from '@/lib/platform/http/validate';
import { type Command, command } from '../command';
import { table } from './text';

export const auditCommand: Command = command({
  name: 'audit',
  summary: 'Search the audit log, newest first',
  flags: {
    person: {
      type: 'string',
      value: 'person',
      help: 'What happened to an address, part of one, or an id, and what they did',
    },
    app: { type: 'string', value: 'id', help: 'What concerns this app' },
    kind: { type: 'string', value: 'kind', help: 'Such as user.sign_in, or admin for all that begin so' },
    since: { type: 'string', value: 'day', help: 'From this day in UTC, such as 2030-01-31, or from a time' },
    until: { type: 'string', value: 'day', help: 'Up to the end of this day, or up to a time' },
    before: { type: 'string', value: 'number', help: 'Continue from an earlier search' },
    limit: { type: 'string', value: '1-500', help: 'How many to print; 50 by default' },
  },
  async run({ flags }) {
    const data = await searchAudit(validate(auditQuery, flags, 'unknown'));
    const rows = data.events.map((event) => [
      event.created_at,
      event.kind,
      event.email ?? event.identity_id,
      event.app_name ?? event.client_id,
      event.actor,
      event.address,
      event.details && JSON.stringify(event.details),
    ]);
    const text = table(['TIME', 'KIND', 'PERSON', 'APP', 'BY', 'FROM', 'DETAILS'], rows, 'Nothing was found.');
    return { data, text: data.next ? `${text}\n\nFor more, add: --before ${data.next}` : text };
  },
});
