// Compiled by formats.spec.ts and never run: what an app writes under `strict`, with no cast.
import { KeywardError, type Session } from '../../packages/client/src/index.ts';

export async function recover(me: Session, error: unknown): Promise<void> {
  if (!(error instanceof KeywardError)) throw error;
  if (error.code === 'contact_changed') await me.trust(error.contact);
  if (error.code === 'rate_limited') await new Promise((resolve) => setTimeout(resolve, 1000 * error.retryAfter));
  // @ts-expect-error: no other error has a contact.
  if (error.code === 'not_found') await me.trust(error.contact);
}

export async function download(me: Session, jwe: string, context: string): Promise<Blob> {
  const { data } = await me.openBytes(jwe, { from: await me.contact({ sub: me.sub }), context });
  return new Blob([data, await me.decryptBytes(jwe, context)]);
}
