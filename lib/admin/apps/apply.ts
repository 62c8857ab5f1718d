import { OPERATOR } from '@/lib/people/roles/actor';
import { transaction } from '@/lib/platform/db';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { isPublic } from '@/lib/signin/clients';
import { refreshLogo } from '@/lib/signin/clients/logos';
import type { Client } from '@/lib/signin/clients/schema';
import { settingsOf } from './columns';
import { type App, listApps } from './find';
import { insertApp, planChange, updateApp, type Written } from './manage';
import { DEFAULT_SETTINGS, type NewApp } from './wire';

export interface Applied {
  /** Null for an app that a dry run would add under an id yet to be made. */
  client_id: string | null;
  name: string;
  action: 'added' | 'changed' | 'unchanged';
  /** A secret has no values here. */
  changes: Record<string, { from?: unknown; to?: unknown }>;
  /** A secret that this run has made. */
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

/** Finds an app by its id or, if it declares none, by its name among the apps that no other declaration names. */
function counterparts(declared: NewApp[], stored: App[]): (app: NewApp) => App | undefined {
  const keyOf = ({ client_id, name }: NewApp): string => (client_id ? `id ${client_id}` : `name ${name}`);
  const declarations = Map.groupBy(declared, keyOf);
  const candidates = Map.groupBy(stored, ({ client: { id, name } }) =>
    declarations.has(`id ${id}`) ? `id ${id}` : `name ${name}`,
  );
  return (app) => {
    if (declarations.get(keyOf(app))?.[0] !== app)
      throw conflict('is declared twice. Give each app a client_id of its own');
    const [found, another] = candidates.get(keyOf(app)) ?? [];
    if (another) throw conflict('several apps have this name. Say which one with client_id');
    return found;
  };
}

/** A lock on an app stops its sign-ins until the whole file is done, so only an app that must change gets one. */
async function write(app: NewApp, before: App | undefined, dryRun: boolean): Promise<Written> {
  if (!before) return insertApp(app, OPERATOR);
  const { client_id: _id, public: isPublicApp = false, ...declared } = app;
  const { client } = before;
  if (isPublicApp !== isPublic(client))
    throw conflict(`public: is ${isPublic(client)} for this app, and cannot change`);
  const change = { ...DEFAULT_SETTINGS, ...declared };
  const planned = await planChange(before, change, OPERATOR);
  // Of all settings, only a key group decides whether a later app of the file is refused.
  const mustWrite = dryRun ? planned.changed.includes('key_group') : planned.changed.length > 0;
  return mustWrite ? updateApp(client.id, change, OPERATOR) : planned;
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
 * Makes each declared app what its declaration says, all or none, and leaves other apps alone. A dry run meets every
 * refusal that a real one would, and rolls back what it had to write for that.
 */
export async function applyApps(declared: NewApp[], { dryRun = false }): Promise<Applied[]> {
  const results: Applied[] = [];
  const withNewLogo: Client[] = [];
  const rollBack = new Error('a dry run');
  await transaction(async () => {
    // Several nodes may apply one file as they start.
    await lockStartUp();
    const counterpartOf = counterparts(declared, await listApps());
    for (const [index, app] of declared.entries()) {
      await aboutApp(index, app.name, async () => {
        const before = counterpartOf(app);
        const written = await write(app, before, dryRun);
        results.push(describe(app, before?.client, written, dryRun));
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
