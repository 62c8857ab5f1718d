import { notFound } from 'next/navigation';
import NextAuth from 'next-auth';
import { currentRequest } from '@/lib/platform/http/context';
import { authOptions } from '../../../auth';

function handler(request: Request, context: unknown): Promise<Response> {
  if (!currentRequest()?.local) notFound();
  return NextAuth(authOptions())(request, context);
}

export { handler as GET, handler as POST };
