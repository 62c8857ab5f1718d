import type { Client } from '@/lib/signin/clients/schema';
import type { AppSettings } from './wire';

const COLUMNS = {
  name: 'name',
  redirect_uris: 'redirectUris',
  post_logout_redirect_uris: 'postLogoutRedirectUris',
  origins: 'origins',
  backchannel_logout_uri: 'backchannelLogoutUri',
  home_uri: 'homeUri',
  logo_uri: 'logoUri',
  tos_uri: 'tosUri',
  policy_uri: 'policyUri',
  trusted: 'trusted',
  min_acr: 'minAcr',
  allow_groups: 'allowGroups',
  claims: 'claims',
  default_scopes: 'defaultScopes',
  key_group: 'keyGroup',
  device_flow: 'deviceFlow',
  service_scopes: 'serviceScopes',
  resources: 'resources',
  serves_resources: 'servesResources',
  jwks: 'jwks',
  jwks_uri: 'jwksUri',
  require_par: 'requirePar',
  require_dpop: 'requireDpop',
  rotate_refresh: 'rotateRefresh',
} as const satisfies Record<keyof AppSettings, keyof Client>;

export const SETTING_NAMES = Object.keys(COLUMNS) as (keyof AppSettings)[];

type Columns = Pick<Client, (typeof COLUMNS)[keyof AppSettings]>;

export const settingsOf = (client: Client): AppSettings =>
  Object.fromEntries(SETTING_NAMES.map((name) => [name, client[COLUMNS[name]]])) as AppSettings;

export const columnsOf = (settings: AppSettings): Columns =>
  Object.fromEntries(SETTING_NAMES.map((name) => [COLUMNS[name], settings[name]])) as Columns;
