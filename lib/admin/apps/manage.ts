import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { and, eq, inArray, ne, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { auditEvents } from '@/lib/people/audit/schema';
import { type Actor, ADMIN_SCOPE, isOperator } from '@/lib/people/roles/actor';
import { db, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { randomToken } from '@/lib/platform/secrets';
import { isPublic, keyGroupOf } from '@/lib/signin/clients';
import { refreshLogo } from '@/lib/signin/clients/logos';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { matchesSecret, NO_SECRET, type StoredSecret, storeSecret } from '@/lib/signin/clients/secret';
import { hasDeliveredKeys } from '@/lib/signin/delivery';
import { frozenKeyGroups } from '@/lib/signin/delivery/schema';
import { tellRemovedApp } from '@/lib/signin/oidc/backchannel';
import { revokeServiceTokens } from '@/lib/signin/oidc/service-tokens';
import { keyDeliveries } from '@/lib/vault-storage/schema';
import { checkNewGroups } from '../group-names';
import { columnsOf, SETTING_NAMES, settingsOf } from './columns';
import { followChange } from './consequences';
import { type App, getApp } from './find';
import {
  type AppChange,
  type AppSettings,
  type Credentials,
  contradiction,
  DEFAULT_SETTINGS,
  type EditedAppView,
  groupsOf,
  type NewApp,
} from './wire';

/** Only the audit log remembers a group that its apps left before it delivered a key. */
async function wasLeft(name: string): Promise<boolean> {
  const { kind, clientId, details } = auditEvents;
  const leaving = and(
    inArray(kind, ['admin.app_changed', 'admin.app_removed']),
    ne(clientId, name),
    sql`${name} in (${details} ->> 'key_group', ${details} ->> 'key_group_before')`,
  );
  return (await db.$count(auditEvents, leaving)) > 0;
}

/** The id of a removed app does not count by itself, so that an app that had no keys can be added again. */
async function isOrWasKeyGroup(name: string): Promise<boolean> {
  return (await db.$count(clients, eq(clients.keyGroup, name))) > 0 || (await hasDeliveredKeys(name)) || wasLeft(name);
}

/** Whoever can change an app can act as it, so one that has the admin scope is out of an administrator's reach too. */
function checkAuthority(serviceScopes: string[], actor: Actor): void {
  if (!serviceScopes.includes(ADMIN_SCOPE) || isOperator(actor)) return;
  throw new ApiError('forbidden', 'body', 'Only the CLI can grant the admin scope, or change an app that has it.', {
    service_scopes: 'forbidden',
  });
}

async function checkSettings(
  settings: AppSettings & AppChange,
  before: AppSettings | undefined,
  isPublicApp: boolean,
  actor: Actor,
): Promise<void> {
  checkAuthority(settings.service_scopes, actor);
  const [field, reason] = contradiction(settings, isPublicApp) ?? [];
  if (field) throw new ApiError('bad_request', 'body', `${field}: ${reason}`, { [field]: 'conflict' });
  const known = groupsOf(before ?? {});
  await checkNewGroups('allow_groups', settings.allow_groups, known);
  await checkNewGroups('claims', groupsOf({ claims: settings.claims }), known);
}

const idTaken = (id: string): ApiError =>
  new ApiError('conflict', 'body', `client_id: there is already an app ${id}`, { client_id: 'conflict' });

/** An app that joins such a group can ask people for the key that their data is under. */
async function checkJoining(keyGroup: string, actor: Actor): Promise<void> {
  if (isOperator(actor) || !(await hasDeliveredKeys(keyGroup))) return;
  throw new ApiError('forbidden', 'body', 'This key group has delivered keys, so only the CLI can add an app to it.', {
    key_group: 'forbidden',
  });
}

/** An app's key group is its id unless it names one, so an id alone must not lead it into a group. */
async function checkChosenId(id: string, keyGroup: string | null): Promise<void> {
  if ((await db.$count(clients, eq(clients.id, id))) > 0) throw idTaken(id);
  if (keyGroup === id || !(await isOrWasKeyGroup(id))) return;
  const reason = `"${id}" is or was a key group. Choose another id or, to share its keys, also give it as the key group`;
  throw new ApiError('conflict', 'body', `client_id: ${reason}`, { client_id: 'key_group' });
}

const differences = (after: AppSettings, before: Partial<AppSettings>): (keyof AppSettings)[] =>
  SETTING_NAMES.filter((name) => !isDeepStrictEqual(after[name], before[name]));

/** For the audit log: the settings that differ, each with its value and, unless the app is new, its last one. */
function valuesOf(after: AppSettings, before?: AppSettings): Record<string, string> {
  const text = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  const changed = differences(after, before ?? DEFAULT_SETTINGS);
  return Object.fromEntries(
    changed.flatMap((name) => [[name, text(after[name])], ...(before ? [[`${name}_before`, text(before[name])]] : [])]),
  );
}

function withChange<Base extends object>(base: Base, change: AppChange): Base {
  return { ...base, ...Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined)) };
}

const usesKeys = ({ jwks, jwks_uri }: AppSettings): boolean => jwks !== null || jwks_uri !== null;

function newSecret(chosen?: string): { secret: string; stored: StoredSecret } {
  const secret = chosen ?? randomToken();
  return { secret, stored: storeSecret(secret, { chosen: chosen !== undefined }) };
}

/** What a change did. `secret` is one that was made for the app. */
export interface Written {
  client: Client;
  changed: (keyof AppChange)[];
  secret: string | null;
}

/** Call it in a transaction, and fetch the logo afterwards. */
export async function insertApp(app: NewApp, actor: Actor): Promise<Written> {
  const { public: isPublicApp = false, client_id: id, client_secret: chosen, ...input } = app;
  const settings = withChange({ ...DEFAULT_SETTINGS, name: input.name }, input);
  await checkSettings({ ...settings, client_secret: chosen }, undefined, isPublicApp, actor);
  if (id) await checkChosenId(id, settings.key_group);
  const made = isPublicApp || usesKeys(settings) ? undefined : newSecret(chosen);
  const values = { id, ...columnsOf(settings), ...made?.stored };
  const [client] = await db.insert(clients).values(values).onConflictDoNothing().returning();
  if (!client) throw idTaken(id ?? '');
  await checkJoining(keyGroupOf(client), actor);
  await audit('admin.app_added', { clientId: client.id, actor: actor.name, details: valuesOf(settings) });
  return { client, changed: differences(settings, DEFAULT_SETTINGS), secret: (!chosen && made?.secret) || null };
}

/** What a change would make of an app. It meets the refusals, and neither locks nor writes. */
export async function planChange(
  { client: before, view, frozen }: App,
  { client_secret: chosen, ...change }: AppChange,
  actor: Actor,
): Promise<Written> {
  checkAuthority(before.serviceScopes, actor);
  const settings = withChange(settingsOf(before), change);
  await checkSettings({ ...settings, client_secret: chosen }, view, isPublic(before), actor);
  if (frozen && (settings.key_group ?? before.id) !== keyGroupOf(before)) {
    throw new ApiError('conflict', 'body', 'The key group is frozen: people have data under its keys.', {
      key_group: 'frozen',
    });
  }
  // An app that loses its keys must not turn public by accident.
  const losesKeys = view.authentication === 'private_key_jwt' && !usesKeys(settings);
  const made = losesKeys || (chosen && !matchesSecret(before, chosen)) ? newSecret(chosen) : undefined;
  const changed = [...differences(settings, view), ...(made ? (['client_secret'] as const) : [])];
  const client = { ...before, ...columnsOf(settings), ...(usesKeys(settings) ? NO_SECRET : made?.stored) };
  return { client, changed, secret: (!chosen && made?.secret) || null };
}

/** Call it in a transaction, and fetch the logo afterwards. */
export async function updateApp(id: string, change: AppChange, actor: Actor): Promise<Written> {
  const app = await getApp(id, { lock: true });
  const planned = await planChange(app, change, actor);
  const [{ client: before }, { client, changed }] = [app, planned];
  if (changed.length === 0) return planned;

  const settings = settingsOf(client);
  const { secretHash, secretKey } = client;
  await db
    .update(clients)
    .set({ ...columnsOf(settings), secretHash, secretKey })
    .where(eq(clients.id, id));
  if (keyGroupOf(client) !== keyGroupOf(before)) await checkJoining(keyGroupOf(client), actor);
  await followChange(before, client);
  const details = { name: client.name, changed: changed.join(' '), ...valuesOf(settings, settingsOf(before)) };
  await audit('admin.app_changed', { clientId: id, actor: actor.name, details });
  return planned;
}

export async function addApp(app: NewApp, actor: Actor): Promise<Credentials> {
  const { client, secret } = await transaction(() => insertApp(app, actor));
  await refreshLogo(client);
  return { client_id: client.id, client_secret: app.client_secret ?? secret };
}

export async function editApp(id: string, change: AppChange, actor: Actor): Promise<EditedAppView> {
  const { client, secret } = await transaction(() => updateApp(id, change, actor));
  if (change.logo_uri) await refreshLogo(client);
  return { ...(await getApp(id)).view, ...(secret && { client_secret: secret }) };
}

/** The old secret stops working at once, with the service tokens that it bought. People stay signed in. */
export function rotateSecret(id: string, actor: Actor): Promise<Credentials> {
  return transaction(async () => {
    const { client } = await getApp(id, { lock: true });
    checkAuthority(client.serviceScopes, actor);
    if (!client.secretHash) throw new ApiError('conflict', 'path', 'This app uses no secret.', { id: 'conflict' });
    const { secret, stored } = newSecret();
    await db.update(clients).set(stored).where(eq(clients.id, id));
    await revokeServiceTokens(id);
    await audit('admin.app_secret_rotated', { clientId: id, actor: actor.name, details: { name: client.name } });
    return { client_id: id, client_secret: secret };
  });
}

/** Every token of the app ends with it. One that was given keys is removed only with `force`. */
export function removeApp(id: string, { force = false }: { force?: boolean }, actor: Actor): Promise<void> {
  return transaction(async () => {
    const { client, view, frozen } = await getApp(id, { lock: true });
    checkAuthority(client.serviceScopes, actor);
    const details = { name: client.name, key_group: keyGroupOf(client) };
    if (frozen && !force) {
      const people = view.key_holders || 'only deleted ones, who may be restored';
      const warning =
        `${client.name} holds data encrypted under keys from this server (people: ${people}). Only an app ` +
        `that the CLI adds with the key group "${details.key_group}" can get those keys again. Note it down, then repeat with ` +
        `${isOperator(actor) ? '--force' : 'force=true'}.`;
      throw new ApiError('conflict', 'query', warning, { force: 'required', key_group: details.key_group });
    }
    await tellRemovedApp(client);
    await db.delete(clients).where(eq(clients.id, id));
    // An app that is given this id later is a further app, which people are asked about.
    const clientId = randomUUID();
    const ofApp = (table: typeof keyDeliveries | typeof frozenKeyGroups) =>
      and(eq(table.keyGroup, details.key_group), eq(table.clientId, id));
    await db.update(keyDeliveries).set({ clientId, appName: client.name }).where(ofApp(keyDeliveries));
    await db.update(frozenKeyGroups).set({ clientId }).where(ofApp(frozenKeyGroups));
    await audit('admin.app_removed', { clientId: id, actor: actor.name, details });
  });
}
