// Microsoft Entra sends no `email_verified`, and has issuers that stand for every organisation at once.
import type { Claims } from './client';

const HOSTS =
  /^(login\.(microsoftonline\.(com|us)|partner\.microsoftonline\.cn|chinacloudapi\.cn|microsoft\.com|windows\.net)|sts\.(windows\.net|chinacloudapi\.cn))$/;

/** The last two hold everybody's personal accounts. */
const SHARED_TENANTS = ['common', 'organizations', '{tenantid}', 'consumers', '9188040d-6c67-4c5b-b112-36a304b66dad'];

/** Undefined for another provider's issuer. */
export function entraTenant(issuer: unknown): string | undefined {
  const url = URL.parse(String(issuer));
  if (!url || !HOSTS.test(url.hostname)) return undefined;
  const [tenant = 'common'] = url.pathname.split('/').filter(Boolean);
  return (new URLSearchParams(`tenant=${tenant}`).get('tenant') ?? '').toLowerCase();
}

/** Anyone can open a tenant, and give its users any address. */
export const isSharedIssuer = (issuer: string): boolean =>
  issuer.includes('{tenantid}') || SHARED_TENANTS.includes(entraTenant(issuer) ?? '');

/** A guest's address is set by the organisation that they come from, so only `xms_edov` can vouch for it. */
export function isTenantMember({ iss, idp, acct }: Claims): boolean {
  const tenant = entraTenant(iss);
  return tenant !== undefined && Number(acct) !== 1 && (idp === undefined || entraTenant(idp) === tenant);
}

/** For someone in more than 200 groups, Entra says that there are groups in place of sending them. */
export const withholdsGroups = ({ _claim_names: elsewhere, hasgroups }: Claims, claim: string): boolean =>
  Object.hasOwn(Object(elsewhere), claim) || (claim === 'groups' && String(hasgroups) === 'true');
