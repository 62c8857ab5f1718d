import { z } from 'zod';
import { envelopeView, keyringProof, newAccount, passwordHash, passwordReset } from '@/lib/people/accounts/wire';
import { assertion } from '@/lib/people/factors/webauthn';
import { emailAddress } from '@/lib/people/identities/email';
import { typedCode, uuid } from '@/lib/platform/http/fields';
import { type Flow, flowId } from '@/lib/signin/flows';
import { bareVault } from '@/lib/vault-storage/passwordless';
import { keyWrapView } from '@/lib/vault-storage/wraps';

export const loginFlowId = z.object({ login_challenge: flowId });

export const identityChoice = loginFlowId.extend({ identity_id: uuid });

export const identifyRequest = loginFlowId.extend({
  identifier_value: emailAddress,
  password_reset: z.boolean().nullish(),
});

const stepOf = <Name extends string, Metadata extends z.ZodType>(name: Name, metadata: Metadata) =>
  z.object({ identity_id: uuid, method_name: z.literal(name), metadata });

const totpAnswer = z
  .object({ code: typedCode.nullish(), recovery_code: typedCode.nullish() })
  .refine(({ code, recovery_code }) => !code !== !recovery_code, {
    path: ['code'],
    message: 'give either code or recovery_code',
  });

const withVault = z.boolean().optional().describe("Asks for `vault` in the last step's answer.");

export const stepRequest = loginFlowId.extend({
  with_vault: withVault,
  authn_step: z.discriminatedUnion('method_name', [
    stepOf('emailed_code', z.object({ code: typedCode.min(1) })),
    stepOf('prehashed_password', passwordHash.partial({ params: true })),
    stepOf('account_creation', newAccount),
    stepOf('reset_password', passwordReset),
    stepOf('totp', totpAnswer),
    stepOf('webauthn', assertion),
    stepOf('passkey', assertion),
    stepOf('keyring_proof', keyringProof),
    stepOf('vault_creation', bareVault),
  ]),
});
export type StepInput = z.infer<typeof stepRequest>['authn_step'];

export const initRequest = loginFlowId.extend({
  authn_step: z.object({ identity_id: uuid, method_name: z.enum(['emailed_code', 'prehashed_password']) }),
});

export const ceremonyRequest = loginFlowId.extend({ identity_id: uuid.optional() });

export const passkeyRequest = loginFlowId.extend({ credential: assertion, with_vault: withVault });

const offeredStep = z.object({
  identity_id: z.uuid(),
  method_name: z.enum([
    'emailed_code',
    'prehashed_password',
    'account_creation',
    'reset_password',
    'totp',
    'webauthn',
    'passkey',
    'keyring_proof',
    'vault_creation',
    'upstream',
  ]),
  metadata: z.record(z.string(), z.unknown()).nullable(),
  /** Other methods that this step takes, and `recovery_code`. */
  other_ways: z.array(z.string()).optional(),
  /** For `webauthn` and `passkey`, if all their credentials were made for this other host name. */
  other_host: z.string().optional(),
});
export type OfferedStep = z.infer<typeof offeredStep>;

export const identifyAnswer = z.object({
  identity: z.object({ display_name: z.string(), avatar_url: z.url().nullable(), account_id: z.uuid().nullable() }),
  authn_step: offeredStep,
});

export type IdentifyAnswer = z.infer<typeof identifyAnswer>;

const handedVault = envelopeView.extend({
  account_id: z.uuid(),
  email: z.string(),
  key_wraps: z.array(keyWrapView),
  key_order: z
    .object({
      identity_id: z.uuid(),
      key_group: z.string(),
      keys_jwk: z.record(z.string(), z.unknown()),
      sharing: z.boolean(),
    })
    .optional()
    .describe("The app's key needs no press, and can go to POST /auth/login/key."),
});
export type HandedVault = z.infer<typeof handedVault>;

export const stepAnswer = z.discriminatedUnion('next', [
  z.object({ next: z.literal('authn_step'), authn_step: offeredStep, access_token: z.string() }),
  z.object({
    next: z.literal('redirect'),
    redirect_to: z.url(),
    csrf_token: z.string(),
    access_token: z.string(),
    vault: handedVault.optional(),
  }),
]);
export type StepAnswer = z.infer<typeof stepAnswer>;

const nullableText = z.string().nullable();

export const loginInfo = z.object({
  client: z.object({
    id: z.string(),
    name: z.string(),
    logo_uri: nullableText,
    tos_uri: nullableText,
    policy_uri: nullableText,
  }),
  scope: z.array(z.string()),
  acr_values: z.array(z.string()).nullable(),
  login_hint: z.string(),
});

export function viewLogin({ client, params }: Flow): z.infer<typeof loginInfo> {
  return {
    client: {
      id: client.id,
      name: client.name,
      logo_uri: client.logoUri,
      tos_uri: client.tosUri,
      policy_uri: client.policyUri,
    },
    scope: params.scope?.split(' ') ?? [],
    acr_values: params.acr_values?.split(' ') ?? null,
    login_hint: params.login_hint ?? '',
  };
}

export const publicKeyOptions = z.object({ publicKey: z.record(z.string(), z.unknown()) });
