import { isDeepStrictEqual } from 'node:util';
import { and, eq, lt } from 'drizzle-orm';
import { audit } from '@/lib/audit';
import { isPublic, keyGroupOf } from '@/lib/clients';
import { dropLogo, refreshLogo } from '@/lib/clients/logos';
import { type Client, clients } from '@/lib/clients/schema';
import { db, only, transaction } from '@/lib/db';
import { flows } from '@/lib/flows/schema';
import { ApiError } from '@/lib/http/errors';
import { hasDeliveredKeys } from '@/lib/keys/delivery';
import { grants } from '@/lib/oidc/schema';
import { revokeServiceTokens } from '@/lib/oidc/service-tokens';
import { digest, randomToken } from '@/lib/secrets';
import { type Actor, ADMIN_SCOPE, isOperator } from '../actor';
import { columnsOf, SETTING_NAMES, settingsOf } from './columns';
import { getApp } from './find';
import {
  type AppChange,
  type AppSettings,
  type Credentials,
  contradiction,
  DEFAULT_SETTINGS,
  type EditedAppView,
  type NewApp,
} from './wire';

/** Whoever can change an app can act as it, so one that has the admin scope is out of an administrator's reach too. */
function checkAuthority(serviceScopes: string[], actor: Actor): void {
  if (!serviceScopes.includes(ADMIN_SCOPE) || isOperator(actor)) return;
  throw new ApiError('forbidden', 'body', 'Only the CLI can grant the admin scope, or change an app that has it.', {
    service_scopes: 'forbidden',
  });
}

function checkSettings(settings: AppSettings, isPublicApp: boolean, actor: Actor): void {
  checkAuthority(settings.service_scopes, actor);
  const [field, reason] = contradiction(settings, isPublicApp) ?? [];
  if (field) throw new ApiError('bad_request', 'body', `${field}: ${reason}`, { [field]: 'conflict' });
}

/** An app that joins such a group can ask people for the key that their data is under. */
async function checkJoining(keyGroup: string, actor: Actor): Promise<void> {
  if (isOperator(actor) || !(await hasDeliveredKeys(keyGroup))) return;
  throw new ApiError('forbidden', 'body', 'This key group has delivered keys, so only the CLI can add an app to it.', {
    key_group: 'forbidden',
  });
}

/** For the audit log: the settings that differ, each with its value and, unless the app is new, its last one. */
function valuesOf(after: AppSettings, before?: AppSettings): Record<string, string> {
  const text = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  const unchanged: Partial<AppSettings> = before ?? DEFAULT_SETTINGS;
  const changed = SETTING_NAMES.filter((name) => !isDeepStrictEqual(after[name], unchanged[name]));
  return Object.fromEntries(
    changed.flatMap((name) => [[name, text(after[name])], ...(before ? [[`${name}_before`, text(before[name])]] : [])]),
  );
}

function withChange<Base extends object>(base: Base, change: AppChange): Base {
  return { ...base, ...Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined)) };
}

const usesKeys = ({ jwks, jwks_uri }: AppSettings): boolean => jwks !== null || jwks_uri !== null;

const hashOf = (secret: string | null): Buffer | null => (secret === null ? null : digest(secret));

export async function addApp({ public: isPublicApp = false, ...input }: NewApp, actor: Actor): Promise<Credentials> {
  const settings = withChange({ ...DEFAULT_SETTINGS, name: input.name }, input);
  checkSettings(settings, isPublicApp, actor);
  const secret = isPublicApp || usesKeys(settings) ? null : randomToken();
  const client = await transaction(async () => {
    const values = { ...columnsOf(settings), secretHash: hashOf(secret) };
    const added = only(await db.insert(clients).values(values).returning());
    await checkJoining(keyGroupOf(added), actor);
    await audit('admin.app_added', { clientId: added.id, actor: actor.name, details: valuesOf(settings) });
    return added;
  });
  await refreshLogo(client);
  return { client_id: client.id, client_secret: secret };
}

/** Ends what was begun under the old settings and must not finish under the new. */
async function endOutdated(before: Client, after: Client): Promise<void> {
  const lostUri = before.redirectUris.some((uri) => !after.redirectUris.includes(uri));
  // An open consent page has already been told which key to derive.
  if (lostUri || keyGroupOf(before) !== keyGroupOf(after)) await db.delete(flows).where(eq(flows.clientId, after.id));
  const powers = ({ jwks, jwksUri, serviceScopes }: Client) => [jwks, jwksUri, serviceScopes];
  if (!isDeepStrictEqual(powers(before), powers(after))) await revokeServiceTokens(after.id);
  if (after.minAcr > before.minAcr) {
    await db.delete(grants).where(and(eq(grants.clientId, after.id), lt(grants.acr, String(after.minAcr))));
  }
  if (before.logoUri !== after.logoUri) await dropLogo(after.id);
}

export async function editApp(id: string, change: AppChange, actor: Actor): Promise<EditedAppView> {
  const { client, secret } = await transaction(async () => {
    const { client: before, view } = await getApp(id, { lock: true });
    checkAuthority(before.serviceScopes, actor);
    const settings = withChange(settingsOf(before), change);
    checkSettings(settings, isPublic(before), actor);
    if (view.key_holders > 0 && (settings.key_group ?? id) !== keyGroupOf(before)) {
      throw new ApiError('conflict', 'body', 'The key group is frozen: people have data under its keys.', {
        key_group: 'frozen',
      });
    }
    const changed = SETTING_NAMES.filter((name) => !isDeepStrictEqual(settings[name], view[name]));
    if (changed.length === 0) return { client: before, secret: null };

    // An app that loses its keys must not turn public by accident.
    const secret = view.authentication === 'private_key_jwt' && !usesKeys(settings) ? randomToken() : null;
    const secretHash = usesKeys(settings) ? null : (before.secretHash ?? hashOf(secret));
    const values = { ...columnsOf(settings), secretHash };
    const after = only(await db.update(clients).set(values).where(eq(clients.id, id)).returning());
    if (keyGroupOf(after) !== keyGroupOf(before)) await checkJoining(keyGroupOf(after), actor);
    await endOutdated(before, after);
    const details = { name: after.name, changed: changed.join(' '), ...valuesOf(settings, settingsOf(before)) };
    await audit('admin.app_changed', { clientId: id, actor: actor.name, details });
    return { client: after, secret };
  });
  if (change.logo_uri) await refreshLogo(client);
  return { ...(await getApp(id)).view, ...(secret && { client_secret: secret }) };
}

/** The old secret stops working at once, with the service tokens that it bought. People stay signed in. */
export function rotateSecret(id: string, actor: Actor): Promise<Credentials> {
  return transaction(async () => {
    const { client } = await getApp(id, { lock: true });
    checkAuthority(client.serviceScopes, actor);
    if (!client.secretHash) throw new ApiError('conflict', 'path', 'This app uses no secret.', { id: 'conflict' });
    const secret = randomToken();
    await db
      .update(clients)
      .set({ secretHash: digest(secret) })
      .where(eq(clients.id, id));
    await revokeServiceTokens(id);
    await audit('admin.app_secret_rotated', { clientId: id, actor: actor.name, details: { name: client.name } });
    return { client_id: id, client_secret: secret };
  });
}

/** Every token of the app ends with it. One that was given keys is removed only with `force`. */
export function removeApp(id: string, { force = false }: { force?: boolean }, actor: Actor): Promise<void> {
  return transaction(async () => {
    const { client, view } = await getApp(id, { lock: true });
    checkAuthority(client.serviceScopes, actor);
    const details = { name: client.name, key_group: keyGroupOf(client) };
    if (view.key_holders > 0 && !force) {
      const warning =
        `${client.name} holds data encrypted under keys from this server (people: ${view.key_holders}). Only an app ` +
        `that the CLI adds with the key group "${details.key_group}" can get those keys again. Note it down, then repeat with ` +
        `${isOperator(actor) ? '--force' : 'force=true'}.`;
      throw new ApiError('conflict', 'query', warning, { force: 'required', key_group: details.key_group });
    }
    await db.delete(clients).where(eq(clients.id, id));
    await audit('admin.app_removed', { clientId: id, actor: actor.name, details });
  });
}
