import { anyone } from '@/lib/http/guard';
import { describeIssuer, supportDocument } from '@/lib/keyserver/certificates';
import { keyServerRoute } from '@/lib/keyserver/route';

export const GET = keyServerRoute(
  { summary: 'Get the key that signs certificates', guard: anyone, answer: supportDocument },
  describeIssuer,
);
