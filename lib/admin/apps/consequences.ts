import { isDeepStrictEqual } from 'node:util';
import { and, eq, gt, inArray, isNull, sql } from 'drizzle-orm';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ago, isOneOf, now } from '@/lib/platform/db/columns';
import { keyGroupOf } from '@/lib/signin/clients';
import { dropLogo } from '@/lib/signin/clients/logos';
import type { Client } from '@/lib/signin/clients/schema';
import { flows } from '@/lib/signin/flows/schema';
import { enforceGroupsOfApp } from '@/lib/signin/oidc/admission';
import { endAccessBelow, promiseEarlierLogouts } from '@/lib/signin/oidc/backchannel';
import { grants, tokens } from '@/lib/signin/oidc/schema';
import { revokeServiceTokens } from '@/lib/signin/oidc/service-tokens';

/** Ends what was begun under an app's old settings and must not go on under the new, and begins what they promise. */
export async function followChange(before: Client, after: Client): Promise<void> {
  const { id } = after;
  const changed = (...columns: (keyof Client)[]): boolean =>
    columns.some((column) => !isDeepStrictEqual(before[column], after[column]));
  const lost = (list: 'redirectUris' | 'resources'): string[] =>
    before[list].filter((uri) => !after[list].includes(uri));
  const ofApp = eq(grants.clientId, id);

  // An open consent page has already been told which key to derive.
  if (lost('redirectUris').length > 0 || keyGroupOf(before) !== keyGroupOf(after)) {
    await db.delete(flows).where(eq(flows.clientId, id));
  }
  // An open consent page links to the earlier document, and must not accept the new one.
  if (changed('tosUri', 'policyUri')) {
    const isOpen = and(eq(flows.kind, 'consent'), isNull(flows.outcome), gt(flows.expiresAt, now));
    await db
      .update(flows)
      .set({ expiresAt: ago(MINUTE) })
      .where(and(eq(flows.clientId, id), isOpen));
  }
  if (changed('secretHash', 'jwks', 'jwksUri', 'serviceScopes', 'resources')) await revokeServiceTokens(id);
  if (after.minAcr > before.minAcr) await endAccessBelow(id, after.minAcr);
  if (lost('resources').length > 0) {
    const isOfApp = isOneOf(tokens.grantId, db.select({ id: grants.id }).from(grants).where(ofApp));
    // Only an access token has an audience. Others may hold a NUL in their nonce, on which `->>` fails.
    const audience = sql`case when ${tokens.kind} = 'AccessToken' then ${tokens.payload} ->> 'aud' end`;
    await db.delete(tokens).where(and(isOfApp, inArray(audience, lost('resources'))));
  }
  if (after.backchannelLogoutUri && !before.backchannelLogoutUri) await promiseEarlierLogouts(id);
  if (changed('allowGroups')) await enforceGroupsOfApp(id);
  if (changed('logoUri')) await dropLogo(id);
}
