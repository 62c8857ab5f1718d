import { publicUrl, settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { digest, randomToken, sign } from '@/lib/platform/secrets';
import { type Client, clients } from './schema';

export const FIRST_PARTY_ID = '00000000-0000-0000-0000-000000000000';
export const DEMO_ID = '00000000-0000-4000-8000-00000000de70';
export const BUILT_IN_IDS = [FIRST_PARTY_ID, DEMO_ID];

export const demoSecret = (): string => sign('demo-client');

export async function seedBuiltInClients(): Promise<void> {
  // Nobody learns this secret: only /auth/callback redeems the first-party client's codes.
  const firstParty = { id: FIRST_PARTY_ID, name: 'Keyward', secretHash: digest(randomToken()), trusted: true };
  const demo = { id: DEMO_ID, name: 'Demo Notebook', secretHash: digest(randomToken()) };
  const rows = settings().local ? [firstParty, demo] : [firstParty];
  await db
    .insert(clients)
    .values(rows.map((row) => ({ ...row, redirectUris: [] })))
    .onConflictDoNothing();
}

/** Built-in clients follow the settings, which may differ at every start. Outside local mode there is no demo. */
export function withSettings(client: Client): Client | undefined {
  if (client.id === FIRST_PARTY_ID)
    return { ...client, name: settings().name, redirectUris: [publicUrl('/auth/callback')] };
  if (client.id !== DEMO_ID) return client;
  if (!settings().local) return undefined;
  return {
    ...client,
    secretHash: digest(demoSecret()),
    redirectUris: [publicUrl('/demo/api/auth/callback/keyward')],
    postLogoutRedirectUris: [publicUrl('/demo')],
  };
}
