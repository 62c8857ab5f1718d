import { anyone } from '@/lib/platform/http/guard';
import { describeIssuer, supportDocument } from '@/lib/sync/key-server/certificates';
import { keyServerRoute } from '@/lib/sync/key-server/route';

export const GET = keyServerRoute(
  { summary: 'Get the key that signs certificates', guard: anyone, answer: supportDocument },
  describeIssuer,
);
