import type { Adapter } from 'oidc-provider';
import { clientAdapter } from './clients';
import { deviceCodeAdapter } from './device-codes';
import { interactionAdapter } from './interactions';
import { pushedRequestAdapter, recordAdapter } from './records';
import { serviceTokenAdapter } from './service-tokens';
import { grantAdapter, tokenAdapter } from './tokens';

function implementation(model: string): Partial<Adapter> {
  switch (model) {
    case 'Client':
      return clientAdapter;
    case 'Interaction':
      return interactionAdapter;
    case 'Grant':
      return grantAdapter;
    case 'DeviceCode':
      return deviceCodeAdapter;
    case 'ClientCredentials':
      return serviceTokenAdapter;
    case 'PushedAuthorizationRequest':
      return pushedRequestAdapter;
    case 'AuthorizationCode':
    case 'AccessToken':
    case 'RefreshToken':
      return tokenAdapter(model);
    default:
      return recordAdapter(model);
  }
}

/** Stores each of the engine's models. A model's adapter has only the methods that the engine calls on it. */
export const adapterFor = (model: string): Adapter => implementation(model) as Adapter;
