import type Provider from 'oidc-provider';
import { slot } from '@/lib/platform/config/shared';

/** The running protocol engine. Only the HTTP server loads its code; route handlers reach it through here. */
export const engineSlot = slot<Provider>('engine');
