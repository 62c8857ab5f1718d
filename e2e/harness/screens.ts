// What a person does on each screen, by its English labels.
import type { Locator, Page } from '@playwright/test';
import type { Mailbox } from '../../lib/runtime/testing/published';

type Scope = Page | Locator;

export const button = (scope: Scope, name: string): Locator => scope.getByRole('button', { name, exact: true });

export const press = (scope: Scope, name: string): Promise<void> => button(scope, name).click();

export async function enterAddress(page: Page, email: string): Promise<void> {
  await page.getByLabel('Email address').fill(email);
  await press(page, 'Continue');
}

export async function enterCode(page: Page, mailbox: Mailbox, email: string): Promise<void> {
  const field = page.getByLabel('Code', { exact: true });
  const code = await mailbox.code(email);
  await field.waitFor();
  await button(page, 'Continue').click({ trial: true });
  await field.fill(code);
}

export async function enterPassword(page: Scope, password: string, submit = 'Sign in'): Promise<void> {
  await page.getByLabel('Password', { exact: true }).fill(password);
  await press(page, submit);
}

export async function choosePassword(scope: Scope, password: string, submit = 'Create password'): Promise<void> {
  await scope.getByLabel('New password').fill(password);
  await scope.getByLabel('Repeat it').fill(password);
  await press(scope, submit);
}

/** From the sheet that shows a recovery key. Returns the key. */
export async function saveRecoveryKey(page: Scope): Promise<string> {
  const recoveryKey = await page.locator('.keepsake code').textContent();
  await page.getByLabel('I have saved my recovery key').check();
  await press(page, 'Continue');
  return recoveryKey ?? '';
}
