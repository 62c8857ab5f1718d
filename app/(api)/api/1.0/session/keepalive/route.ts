import { json } from '@/lib/platform/http/responses';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { success } from '@/lib/sync/challenge/wire';

export const GET = challengeRoute({ summary: 'Renew this session', answer: success }, () => json({ success: true }));
