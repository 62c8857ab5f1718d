import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent, checkLooks, expect, newEmail, ok, runCli, scratchFolder, test } from '../harness';

test("an operator's language, words and colour reach pages and mail, as text, and a faulty message is named", async ({
  startKeyward,
  newProfile,
}) => {
  const italian = JSON.parse((await runCli(['messages', 'export'], {})).stdout);
  const [address, invitation] = [italian.login.address, italian.admin.mail.invitation];
  Object.assign(address, { label: "Indirizzo '<'b>e-mail" });
  Object.assign(invitation, { subject: 'Benvenuti', action: "Crea '<'img src=x>", footnote: 'Arrivederci' });
  const folder = scratchFolder();
  writeFileSync(join(folder, 'it.json'), JSON.stringify(italian));
  const keyward = await startKeyward({ KEYWARD_MESSAGES_DIR: folder, KEYWARD_ACCENT_COLOR: 'ffd400' });
  const fault = 'admin.mail.invitation.subject lacks {name}';
  expect(keyward.output).toContain(fault);
  expect((await keyward.cli('doctor')).stdout).toContain(fault);
  expect(ok(await new Agent(keyward).get('/.well-known/openid-configuration')).ui_locales_supported).toContain('it');

  const page = await newProfile({ baseURL: keyward.url, locale: 'it-CH' });
  await page.goto('/account');
  await expect(page.getByLabel('Indirizzo <b>e-mail')).toBeVisible();
  await expect(page.locator('html')).toHaveAttribute('lang', 'it');
  await expect(page.getByRole('button', { name: 'Continue', exact: true })).toHaveCSS(
    'background-color',
    'rgb(140, 117, 0)',
  );
  expect(await page.content()).not.toContain('Adresse e-mail');
  await checkLooks(page, 'login-own-colour');

  const email = newEmail();
  await keyward.json('person', 'invite', email, '--locale', 'it');
  const mail = await keyward.mailbox.next(email, /Keyward/);
  expect(mail.html).toMatch(/background:#8c7500.*Crea &#60;img src=x&#62;.*Arrivederci/s);
});
