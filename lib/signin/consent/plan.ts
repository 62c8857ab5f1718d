import type { Session } from '@/lib/people/sessions';
import { type Delivery, planDelivery } from '@/lib/signin/delivery';
import { parseKeysJwk } from '@/lib/signin/delivery/jwe';
import type { Flow } from '@/lib/signin/flows';
import { needAsking, parseScopes, type Scope } from './scopes';
import { grantedScopes } from './store';

/** What a page needs in order to encrypt an app's key to it. */
export interface KeyOrder {
  accountId: string;
  identityId: string;
  keyGroup: string;
  recipient: JsonWebKey;
  shares: boolean;
}

export interface ConsentPlan {
  scopes: Scope[];
  /** False when all was granted before, and at most a key is left to deliver. */
  mustAsk: boolean;
  delivery?: Delivery;
  order?: KeyOrder;
}

export async function planConsent(
  { client, params }: Flow,
  { identityId, person: { accountId } }: Session,
): Promise<ConsentPlan> {
  const scopes = parseScopes(params.scope);
  const recipient = scopes.includes('app_key') ? parseKeysJwk(params.keys_jwk) : undefined;
  const [granted, delivery] = await Promise.all([
    grantedScopes(identityId, client.id),
    recipient && planDelivery(identityId, client, params.redirect_uri ?? ''),
  ]);
  const mustAsk =
    delivery?.mustAsk ||
    params.prompt?.split(' ').includes('consent') ||
    needAsking(client, scopes, granted).length > 0;
  const order =
    recipient && delivery && accountId
      ? { accountId, identityId, keyGroup: delivery.keyGroup, recipient, shares: scopes.includes('sharing') }
      : undefined;
  return { scopes, mustAsk, delivery, order };
}
