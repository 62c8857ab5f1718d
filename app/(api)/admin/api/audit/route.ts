import { auditPage, auditQuery, searchAudit } from '@/lib/admin/audit-log';
import { administrator } from '@/lib/admin/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Search the audit log', guard: administrator(), query: auditQuery, answer: auditPage },
  async ({ query }) => json(await searchAudit(query)),
);
