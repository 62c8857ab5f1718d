import 'server-only';
import { unescape as percentDecode } from 'node:querystring';
import { notFound } from 'next/navigation';
import type { z } from 'zod';
import { isApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';

export interface IdProps {
  params: Promise<{ id: string }>;
}

/** What the path's id names, or else the "not found" page. */
export async function loadOrNotFound<T>(
  { params }: IdProps,
  load: (id: string) => Promise<T>,
  shape: z.ZodType<string> = uuid,
): Promise<T> {
  const id = shape.safeParse(percentDecode((await params).id)).data ?? notFound();
  return load(id).catch((error: unknown) => {
    if (isApiError(error) && error.code === 'not_found') notFound();
    throw error;
  });
}
