import { eq } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { isApiError } from '@/lib/platform/http/errors';
import { isPublic } from '@/lib/signin/clients';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { matchesSecret } from '@/lib/signin/clients/secret';
import { applyApps } from '../apps/apply';
import type { NewApp } from '../apps/wire';
import { isKeycloaksOwn, readClient } from './keycloak-client';
import { textOf, Unfit } from './values';

export interface AppOutcome {
  where: string;
  client_id: string;
  action: 'added' | 'unchanged' | 'skipped';
  reason?: string;
  warnings: string[];
}

const isSameApp = (stored: Client, app: NewApp): boolean =>
  (app.client_secret ? matchesSecret(stored, app.client_secret) : isPublic(stored) === (app.public ?? false)) &&
  (app.redirect_uris ?? []).every((uri) => stored.redirectUris.includes(uri));

/** An app that is here already is never changed: it may be another one, or have been set up since. */
async function bringIn(app: NewApp & { client_id: string }, dryRun: boolean): Promise<AppOutcome['action']> {
  const [stored] = await db.select().from(clients).where(eq(clients.id, app.client_id));
  if (stored && isSameApp(stored, app)) return 'unchanged';
  if (stored) throw new Unfit('clash: an app here has this id, with another secret or other redirect URIs');
  await applyApps([app], { dryRun });
  return 'added';
}

export async function importApps(found: { where: string; client: unknown }[], dryRun: boolean): Promise<AppOutcome[]> {
  const outcomes: AppOutcome[] = [];
  for (const { where, client } of found.filter((one) => !isKeycloaksOwn(one.client))) {
    const named = { where, client_id: textOf(Object(client).clientId) };
    const warnings: string[] = [];
    try {
      const app = readClient(client, (reason) => warnings.push(reason));
      const twin = outcomes.find(({ client_id, action }) => client_id === app.client_id && action !== 'skipped');
      if (twin) throw new Unfit(`${twin.where} has the same id`);
      outcomes.push({ ...named, action: await bringIn(app, dryRun), warnings });
    } catch (error) {
      if (!(error instanceof Unfit || isApiError(error))) throw error;
      const reason = error instanceof Unfit ? error.reason : error.message.replace(/^app 1 \(".*?"\): /, '');
      outcomes.push({ ...named, action: 'skipped', reason, warnings: [] });
    }
  }
  return outcomes;
}
