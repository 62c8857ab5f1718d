import { publicUrl } from '@/lib/platform/config';
import { anyone } from '@/lib/platform/http/guard';
import { redirect } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  { summary: 'Lead a password manager to the form that changes a password', guard: anyone, status: 302 },
  () => redirect(publicUrl('/account/security', { resume: 'password' })),
);
