// What a person does on Keyward's pages, as the screens that each journey may meet.
import type { Page } from '@playwright/test';
import type { Catalogue } from '@/lib/platform/i18n';
import { accountIn, nextCode, renewBackupCodes, type Server } from './factors';
import { presentPasskey } from './passkey';
import type { Credentials } from './published';
import {
  answerScreens,
  button,
  click,
  field,
  form,
  heading,
  press,
  refusal,
  type Screen,
  untilEnabled,
} from './screens';

const goOn = ({ common }: Catalogue): string => common.continue;
const signInLabel = ({ login }: Catalogue): string => login.password.submit;
const codeField = field(({ login }) => login.code.label);

const address = (email: string): Screen => form(goOn, [({ login }) => login.address.label, email]);

/** A whole code is sent without a press. */
const emailedCode = ({ mailbox }: Server, email: string): Screen => ({
  parts: [codeField, button(goOn)],
  async answer(input, send) {
    const code = await mailbox.code(email);
    await untilEnabled(send);
    await input.fill(code);
  },
});

const newPassword = (password: string): Parameters<typeof form>[1][] => [
  [({ vault }) => vault.password.new, password],
  [({ vault }) => vault.password.again, password],
];

const recoveryKeySheet = (keep: (recoveryKey: string) => void): Screen => ({
  parts: [
    { locate: (page) => page.locator('.keepsake code') },
    field(({ vault }) => vault.recoveryKey.saved),
    button(goOn),
  ],
  async answer(key, saved, send) {
    keep((await key.textContent()) ?? '');
    await saved.check();
    await click(send);
  },
});

/** `screens` and the person's second step. It ends signed in, so the backup codes can then be renewed. */
async function withFactors(page: Page, server: Server, person: Credentials, screens: Screen[]): Promise<void> {
  const { email, totpSecret, passkey } = person;
  const lacking = `${email} has a second factor that the kit does not hold: use addPerson with totp or passkey.`;
  const codeLabel = ({ login }: Catalogue): string => login.factor.totp.label;
  const keyButton = button(({ login }) => login.factor.webauthn.submit);
  let hasUsedUpCodes = false;
  const code = async (secret: string): Promise<string> => {
    const next = await nextCode(server, secret);
    hasUsedUpCodes ||= Boolean(next.isLast);
    return next.code;
  };
  await answerScreens(page, server, [
    ...screens,
    totpSecret ? form(goOn, [codeLabel, () => code(totpSecret)]) : refusal(field(codeLabel), lacking),
    passkey
      ? { parts: [keyButton], answer: (ask) => untilEnabled(ask).then(() => presentPasskey(ask, passkey, server.url)) }
      : refusal(keyButton, lacking),
  ]);
  if (totpSecret && hasUsedUpCodes)
    await renewBackupCodes(server, await accountIn(page.context(), server.url), totpSecret);
}

const signInScreens = ({ email, password }: Credentials): Screen[] => [
  address(email),
  refusal(codeField, `${email} has no password: use addPerson.`),
  form(signInLabel, [({ login }) => login.password.label, password]),
  press(({ login }) => login.consent.allow),
  form(({ vault }) => vault.unlock.submit, [({ vault }) => vault.unlock.password, password]),
];

export const signIn = (page: Page, server: Server, person: Credentials): Promise<void> =>
  withFactors(page, server, person, signInScreens(person));

/** Each of these gives the new recovery key. */
export async function signUp(page: Page, server: Server, { email, password }: Credentials): Promise<string> {
  let recoveryKey = '';
  await page.goto(`${server.url}/account`, { waitUntil: 'commit' });
  await answerScreens(page, server, [
    address(email),
    refusal(button(signInLabel), `${email} has signed up already.`),
    emailedCode(server, email),
    form(({ login }) => login.create.submit, ...newPassword(password)),
    recoveryKeySheet((key) => (recoveryKey = key)),
  ]);
  return recoveryKey;
}

export async function replaceKeys(page: Page, server: Server, person: Credentials, password: string): Promise<string> {
  let recoveryKey = '';
  await page.goto(`${server.url}/account/keys/replace`, { waitUntil: 'commit' });
  await withFactors(page, server, person, [
    ...signInScreens(person),
    press(
      goOn,
      heading(({ keys }) => keys.replace.title),
    ),
    form(goOn, [({ vault }) => vault.password.current, person.password], ...newPassword(password)),
    recoveryKeySheet((key) => (recoveryKey = key)),
    { parts: [heading(({ keys }) => keys.replace.done.title)], answer: async () => {}, isLast: true },
  ]);
  // The replacement has voided those that the kit held.
  if (person.totpSecret) await renewBackupCodes(server, await accountIn(page.context(), server.url), person.totpSecret);
  return recoveryKey;
}

/** As someone who has forgotten the password, and has no recovery key. */
export async function resetKeys(page: Page, server: Server, person: Credentials, password: string): Promise<string> {
  let recoveryKey = '';
  await page.goto(`${server.url}/account`, { waitUntil: 'commit' });
  await withFactors(page, server, person, [
    address(person.email),
    press(({ login }) => login.password.forgot),
    emailedCode(server, person.email),
    press(({ login }) => login.reset.keep.without),
    {
      parts: [field(({ login }) => login.reset.lose.understood), button(({ login }) => login.reset.lose.confirm)],
      answer: (understood, confirm) => understood.check().then(() => click(confirm)),
    },
    form(({ login }) => login.reset.submit, ...newPassword(password)),
    recoveryKeySheet((key) => (recoveryKey = key)),
  ]);
  return recoveryKey;
}

/** Gives the `sub` of the new address. */
export async function linkAddress(page: Page, server: Server, person: Credentials, email: string): Promise<string> {
  await page.goto(`${server.url}/account`, { waitUntil: 'commit' });
  await signIn(page, server, person);
  const { accountId, call } = await accountIn(page.context(), server.url);
  await call('POST', `/accounts/${accountId}/link-code`, { identifier_value: email });
  const proof = { identifier_value: email, code: await server.mailbox.code(email) };
  return (await call<{ id: string }>('POST', `/accounts/${accountId}/identities`, proof)).id;
}
