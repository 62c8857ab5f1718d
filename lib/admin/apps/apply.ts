import { OPERATOR } from '@/lib/people/roles/actor';
import { transaction } from '@/lib/platform/db';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { isPublic } from '@/lib/signin/clients';
import { refreshLogo } from '@/lib/signin/clients/logos';
import type { Client } from '@/lib/signin/clients/schema';
import { settingsOf } from './columns';
import { listApps } from './find';
import { insertApp, updateApp, type Written } from './manage';
import { DEFAULT_SETTINGS, type NewApp } from './wire';

export interface Applied {
  /** Null for an app that a dry run would add under an id yet to be made. */
  client_id: string | null;
  name: string;
  action: 'added' | 'changed' | 'unchanged';
  /** A secret has no values here. */
  changes: Record<string, { from?: unknown; to?: unknown }>;
  /** One that was made just now. */
  client_secret?: string;
}

/** Puts an app's place in the list before a refusal that concerns it. */
export async function aboutApp<T>(index: number, name: unknown, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const named = typeof name === 'string' ? ` (${JSON.stringify(name)})` : '';
    if (isApiError(error)) error.message = `app ${index + 1}${named}: ${error.message}`;
    throw error;
  }
}

const conflict = (message: string): ApiError => new ApiError('conflict', 'body', message);

/** By its id or, if it declares none, by its name among the apps that no other declaration names. */
function counterpartOf(app: NewApp, declared: NewApp[], stored: Client[]): Client | undefined {
  const isSame = (other: NewApp) => other.client_id === app.client_id && (app.client_id || other.name === app.name);
  if (declared.find(isSame) !== app) throw conflict('is declared twice. Give each app a client_id of its own');
  if (app.client_id) return stored.find(({ id }) => id === app.client_id);
  const namesakes = stored.filter(({ id, name }) => name === app.name && !declared.some((one) => one.client_id === id));
  if (namesakes.length > 1) throw conflict('several apps have this name. Say which one with client_id');
  return namesakes[0];
}

function write(app: NewApp, before: Client | undefined): Promise<Written> {
  if (!before) return insertApp(app, OPERATOR);
  const { client_id: _id, public: isPublicApp = false, ...declared } = app;
  if (isPublicApp !== isPublic(before))
    throw conflict(`public: is ${isPublic(before)} for this app, and cannot change`);
  return updateApp(before.id, { ...DEFAULT_SETTINGS, ...declared }, OPERATOR);
}

function describe(app: NewApp, before: Client | undefined, written: Written, dryRun: boolean): Applied {
  const { client, changed, secret } = written;
  const [from, to] = [before && settingsOf(before), settingsOf(client)];
  return {
    client_id: dryRun && !before ? (app.client_id ?? null) : client.id,
    name: client.name,
    action: !before ? 'added' : changed.length > 0 ? 'changed' : 'unchanged',
    changes: {
      ...(!before && app.public && { public: { to: true } }),
      ...Object.fromEntries(
        changed.map((name) => [name, name === 'client_secret' ? {} : { from: from?.[name], to: to[name] }]),
      ),
    },
    ...(secret && !dryRun && { client_secret: secret }),
  };
}

/**
 * Makes each declared app what its declaration says, all or none, and leaves other apps alone. A dry run does the same
 * and rolls it back, so it meets every refusal that a real one would.
 */
export async function applyApps(declared: NewApp[], { dryRun = false }): Promise<Applied[]> {
  const results: Applied[] = [];
  const withNewLogo: Client[] = [];
  const rollBack = new Error('a dry run');
  await transaction(async () => {
    // Several nodes may apply one file as they start.
    await lockStartUp();
    const stored = (await listApps()).map(({ client }) => client);
    for (const [index, app] of declared.entries()) {
      await aboutApp(index, app.name, async () => {
        const before = counterpartOf(app, declared, stored);
        const written = await write(app, before);
        results.push(describe(app, before, written, dryRun));
        if (written.changed.includes('logo_uri') && !dryRun) withNewLogo.push(written.client);
      });
    }
    if (dryRun) throw rollBack;
  }).catch((error: unknown) => {
    if (error !== rollBack) throw error;
  });
  await Promise.all(withNewLogo.map(refreshLogo));
  return results;
}
