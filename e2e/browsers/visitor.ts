import { expect } from '@playwright/test';

const named = (tag, text) => `//${tag}[normalize-space()="${text}"]`;
export const button = (name) => `${named('button', name)}[not(@disabled or @aria-busy)]`;
export const field = (label) => `//input[@id=${named('label', label)}/@for]`;
export const text = (words) => named('body//*', words);

/** What a person does in one of the `DRIVERS`. Places on the page are XPaths, and each act waits for its place. */
export class Visitor {
  constructor(driver) {
    this.driver = driver;
  }

  /** The first true result of a script. A page that is being replaced answers with errors. */
  async until(script, ...args) {
    let result = null;
    try {
      await expect(async () => {
        result = await this.driver.evaluate(script, ...args);
        expect(result).toBeTruthy();
      }).toPass({ intervals: [100], timeout: 30_000 });
    } catch (cause) {
      const page = await this.driver.evaluate(
        () => `${location.href}\n${(document.querySelector('main') ?? document.body).textContent}`,
      );
      throw new Error(`Waited in vain for ${args.join(' ') || script} at ${page}`, { cause });
    }
    return result;
  }

  /** The text there. */
  async see(xpath) {
    const found = await this.until((path) => {
      const node = document.evaluate(path, document, null, XPathResult.FIRST_ORDERED_NODE_TYPE).singleNodeValue;
      return node && [node.textContent];
    }, xpath);
    return found[0];
  }

  async click(xpath) {
    await this.see(xpath);
    await this.driver.click(xpath);
  }

  press(name) {
    return this.click(button(name));
  }

  async fill(label, value) {
    // Buttons are disabled until the page's script has loaded.
    await this.see(`${field(label)}[ancestor::form//button[@type="submit"][not(@disabled) or @data-off]]`);
    await this.driver.type(field(label), value);
  }

  /** For a button that the page may have pressed by itself. */
  pressIfThere(xpath) {
    return this.driver.evaluate((path) => {
      document.evaluate(path, document, null, XPathResult.FIRST_ORDERED_NODE_TYPE).singleNodeValue?.click();
    }, xpath);
  }

  async signIn(email, password) {
    await this.fill('Email address', email);
    await this.press('Continue');
    await this.fill('Password', password);
    await this.press('Sign in');
  }

  /** Returns the recovery key. */
  async signUp(mailbox, email, password) {
    await this.fill('Email address', email);
    await this.press('Continue');
    await this.fill('Code', await mailbox.code(email));
    await this.pressIfThere(`${field('Code')}/ancestor::form${button('Continue')}`);
    await this.fill('New password', password);
    await this.fill('Repeat it', password);
    await this.press('Create password');
    const sheet = '//*[@class="keepsake"]/code';
    await this.see(`${sheet} | ${button('Create recovery key')}`);
    await this.pressIfThere(button('Create recovery key'));
    const recoveryKey = await this.see(sheet);
    await this.click(`${named('label', 'I have saved my recovery key')}/input`);
    await this.press('Continue');
    return recoveryKey;
  }
}
