// The types of the pages' calls, taken from the routes that answer them. Nothing here reaches the browser.
import type { RouteHandler } from '@/lib/platform/http/route';

/** The routes that pages may call. `*` is a parameter. `app/routes.test.ts` checks each path against its file. */
interface Routes {
  '/access': typeof import('../(api)/access/route');
  '/access/*': typeof import('../(api)/access/[id]/route');
  '/accounts/*': typeof import('../(api)/accounts/[id]/route');
  '/accounts/*/app-tokens': typeof import('../(api)/accounts/[id]/app-tokens/route');
  '/accounts/*/app-tokens/*': typeof import('../(api)/accounts/[id]/app-tokens/[token_id]/route');
  '/accounts/*/backup': typeof import('../(api)/accounts/[id]/backup/route');
  '/accounts/*/directory': typeof import('../(api)/accounts/[id]/directory/route');
  '/accounts/*/identities': typeof import('../(api)/accounts/[id]/identities/route');
  '/accounts/*/identities/*': typeof import('../(api)/accounts/[id]/identities/[identity_id]/route');
  '/accounts/*/key-wraps': typeof import('../(api)/accounts/[id]/key-wraps/route');
  '/accounts/*/keys': typeof import('../(api)/accounts/[id]/keys/route');
  '/accounts/*/link-code': typeof import('../(api)/accounts/[id]/link-code/route');
  '/accounts/*/mfa-method': typeof import('../(api)/accounts/[id]/mfa-method/route');
  '/accounts/*/password': typeof import('../(api)/accounts/[id]/password/route');
  '/accounts/*/password/reset': typeof import('../(api)/accounts/[id]/password/reset/route');
  '/accounts/*/pwd-params': typeof import('../(api)/accounts/[id]/pwd-params/route');
  '/accounts/*/reset': typeof import('../(api)/accounts/[id]/reset/route');
  '/accounts/*/ways-in': typeof import('../(api)/accounts/[id]/ways-in/route');
  '/admin/api/apps': typeof import('../(api)/admin/api/apps/route');
  '/admin/api/apps/*': typeof import('../(api)/admin/api/apps/[id]/route');
  '/admin/api/apps/*/problems': typeof import('../(api)/admin/api/apps/[id]/problems/route');
  '/admin/api/apps/*/secret': typeof import('../(api)/admin/api/apps/[id]/secret/route');
  '/admin/api/audit': typeof import('../(api)/admin/api/audit/route');
  '/admin/api/groups': typeof import('../(api)/admin/api/groups/route');
  '/admin/api/people': typeof import('../(api)/admin/api/people/route');
  '/admin/api/people/*': typeof import('../(api)/admin/api/people/[id]/route');
  '/admin/api/people/*/factors': typeof import('../(api)/admin/api/people/[id]/factors/route');
  '/admin/api/people/*/limits': typeof import('../(api)/admin/api/people/[id]/limits/route');
  '/admin/api/people/*/sessions': typeof import('../(api)/admin/api/people/[id]/sessions/route');
  '/admin/api/people/*/vaults/*/restore': typeof import('../(api)/admin/api/people/[id]/vaults/[vault_id]/restore/route');
  '/approvals': typeof import('../(api)/approvals/route');
  '/approvals/*': typeof import('../(api)/approvals/[id]/route');
  '/approvals/*/*': typeof import('../(api)/approvals/[id]/[message]/route');
  '/auth/backup': typeof import('../(api)/auth/backup/route');
  '/auth/backup-key-shares': typeof import('../(api)/auth/backup-key-shares/route');
  '/auth/consent': typeof import('../(api)/auth/consent/route');
  '/auth/consent/deny': typeof import('../(api)/auth/consent/deny/route');
  '/auth/consent/info': typeof import('../(api)/auth/consent/info/route');
  '/auth/identities': typeof import('../(api)/auth/identities/route');
  '/auth/login/authn-step': typeof import('../(api)/auth/login/authn-step/route');
  '/auth/login/draft-key': typeof import('../(api)/auth/login/draft-key/route');
  '/auth/login/info': typeof import('../(api)/auth/login/info/route');
  '/auth/login/key': typeof import('../(api)/auth/login/key/route');
  '/auth/login/passkey': typeof import('../(api)/auth/login/passkey/route');
  '/auth/login/recovery': typeof import('../(api)/auth/login/recovery/route');
  '/auth/login/session': typeof import('../(api)/auth/login/session/route');
  '/auth/login/upstream': typeof import('../(api)/auth/login/upstream/route');
  '/auth/login/webauthn-options': typeof import('../(api)/auth/login/webauthn-options/route');
  '/auth/logout': typeof import('../(api)/auth/logout/route');
  '/auth/userinfo': typeof import('../(api)/auth/userinfo/route');
  '/authn-steps': typeof import('../(api)/authn-steps/route');
  '/backup-archives': typeof import('../(api)/backup-archives/route');
  '/backup-archives/*': typeof import('../(api)/backup-archives/[id]/route');
  '/backup-archives/*/data': typeof import('../(api)/backup-archives/[id]/data/route');
  '/backup-archives/*/key-wraps': typeof import('../(api)/backup-archives/[id]/key-wraps/route');
  '/backup-key-shares': typeof import('../(api)/backup-key-shares/route');
  '/backup-key-shares/*': typeof import('../(api)/backup-key-shares/[other_share_hash]/route');
  '/csrf': typeof import('../(api)/csrf/route');
  '/identities/*': typeof import('../(api)/identities/[id]/route');
  '/identities/*/account': typeof import('../(api)/identities/[id]/account/route');
  '/identities/*/address': typeof import('../(api)/identities/[id]/address/route');
  '/identities/*/address-code': typeof import('../(api)/identities/[id]/address-code/route');
  '/identities/*/apps': typeof import('../(api)/identities/[id]/apps/route');
  '/identities/*/apps/*': typeof import('../(api)/identities/[id]/apps/[client_id]/route');
  '/identities/*/avatar': typeof import('../(api)/identities/[id]/avatar/route');
  '/identities/*/export': typeof import('../(api)/identities/[id]/export/route');
  '/identities/*/notifications': typeof import('../(api)/identities/[id]/notifications/route');
  '/identities/*/notifications/acknowledgement': typeof import('../(api)/identities/[id]/notifications/acknowledgement/route');
  '/identities/*/profile': typeof import('../(api)/identities/[id]/profile/route');
  '/identities/*/profile/config': typeof import('../(api)/identities/[id]/profile/config/route');
  '/identities/*/totp': typeof import('../(api)/identities/[id]/totp/route');
  '/identities/*/totp/enroll': typeof import('../(api)/identities/[id]/totp/enroll/route');
  '/identities/*/totp/recovery-codes': typeof import('../(api)/identities/[id]/totp/recovery-codes/route');
  '/identities/*/vault': typeof import('../(api)/identities/[id]/vault/route');
  '/identities/*/webauthn-credentials/create': typeof import('../(api)/identities/[id]/webauthn-credentials/create/route');
  '/identities/pubkey': typeof import('../(api)/identities/pubkey/route');
  '/notifications': typeof import('../(api)/notifications/route');
  '/notifications/unsubscribe': typeof import('../(api)/notifications/unsubscribe/route');
  '/sessions': typeof import('../(api)/sessions/route');
  '/sessions/*': typeof import('../(api)/sessions/[id]/route');
  '/sessions/current': typeof import('../(api)/sessions/current/route');
  '/sessions/current/identity': typeof import('../(api)/sessions/current/identity/route');
  '/sessions/current/proof': typeof import('../(api)/sessions/current/proof/route');
  '/sync-accounts': typeof import('../(api)/sync-accounts/route');
  '/sync-devices/*': typeof import('../(api)/sync-devices/[id]/route');
  '/webauthn-credentials': typeof import('../(api)/webauthn-credentials/route');
  '/webauthn-credentials/*': typeof import('../(api)/webauthn-credentials/[id]/route');
}

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** A path with `*` for each part that is only known to be a string, and without its query. */
type Starred<P> = P extends `${infer Bare}?${string}`
  ? Starred<Bare>
  : P extends `${infer Head}/${infer Rest}`
    ? `${Starred<Head>}/${Starred<Rest>}`
    : string extends P
      ? '*'
      : P;

type Filled<Key> = Key extends `${infer Head}*${infer Rest}` ? `${Head}${string}${Filled<Rest>}` : Key;

type KeysFor<M> = { [Key in keyof Routes]: M extends keyof Routes[Key] ? Key : never }[keyof Routes];

/** For a prop or a variable: the path of one route, such as `PathOf<'/identities/*'>`. */
export type PathOf<Key extends keyof Routes> = Filled<Key>;

/** Any path that answers this method. */
export type Path<M extends Method> = Filled<KeysFor<M>> | `${Filled<KeysFor<M>>}?${string}`;

type TypesAt<M, Key> = Key extends keyof Routes
  ? Routes[Key] extends Record<M & string, RouteHandler<infer Body, infer Answer>>
    ? { body: Body; answer: Answer }
    : never
  : never;

export type Body<M extends Method, P> = TypesAt<M, Starred<P>>['body'];
export type Answer<M extends Method, P> = TypesAt<M, Starred<P>>['answer'];

/** A route without a JSON body may read a form. */
type BodyArgument<B> = [B] extends [never]
  ? [noSuchRoute: never]
  : [B] extends [undefined]
    ? [form?: FormData]
    : [body: B];

/** The arguments of a call, for a function that is generic in `M` and `P`. */
export type CallTo<M extends Method, P> = [method: M, path: P, ...body: NoInfer<BodyArgument<Body<M, P>>>];

/** Any call, as a value: for a component that is told which one to make. */
export type Call = {
  [M in Method]: {
    [Key in KeysFor<M>]: [M, Filled<Key> | `${Filled<Key>}?${string}`, ...BodyArgument<TypesAt<M, Key>['body']>];
  }[KeysFor<M>];
}[Method];
