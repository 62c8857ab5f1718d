import type { Adapter } from 'oidc-provider';
import { clientAdapter } from './clients';
import { interactionAdapter } from './interactions';
import { recordAdapter } from './records';
import { grantAdapter, tokenAdapter } from './tokens';

function implementation(model: string): Partial<Adapter> {
  switch (model) {
    case 'Client':
      return clientAdapter;
    case 'Interaction':
      return interactionAdapter;
    case 'Grant':
      return grantAdapter;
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
