import { challengeRoute } from '@/lib/challenge/route';
import { success } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const GET = challengeRoute({ summary: 'Renew this session', answer: success }, () => json({ success: true }));
