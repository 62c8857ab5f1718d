import assert from 'node:assert/strict';
import { Browser } from './client/browser';
import type { Contender, User } from './servers/contender';

const passwordLogin = async ({ server, app, logIn }: Contender, user: User): Promise<void> => {
  const browser = new Browser(server.origin);
  const { url, redeem } = app.authorize();
  const callback = await logIn(browser, await browser.redirectFrom(url), user.email);
  assert.equal((await redeem(callback)).subject, user.subject);
};

/** What is timed. Each throws unless every answer is the right one for this user. */
export const OPERATIONS = {
  /** In a browser that the server has never seen, which is the case with the most limits to count. */
  password_login: passwordLogin,

  /** The same as Keyward's page does it, with the vault, a key share and the app's key. Other servers have no such work. */
  async page_login(contender: Contender, user: User): Promise<void> {
    if (!contender.signInAsPage) return passwordLogin(contender, user);
    assert.equal(await contender.signInAsPage(new Browser(contender.server.origin), user.email), user.subject);
  },

  async sso({ app }: Contender, user: User): Promise<void> {
    const { url, redeem } = app.authorize();
    assert.equal((await redeem(await user.browser.redirectFrom(url))).subject, user.subject);
  },

  /** With rotation: each answer has the next refresh token. */
  async refresh({ app }: Contender, user: User): Promise<void> {
    const { refreshToken: spent } = user;
    assert(spent, 'This user has no refresh token, or is refreshing already: use more --users');
    user.refreshToken = undefined;
    const { subject, refreshToken } = await app.refresh(spent);
    assert.equal(subject, user.subject);
    assert.notEqual(refreshToken, spent);
    user.refreshToken = refreshToken;
  },

  async introspection({ app }: Contender, user: User): Promise<void> {
    const { active, sub } = await app.introspect(user.accessToken);
    assert.equal(active, true);
    assert.equal(sub, user.subject);
  },

  async userinfo({ app }: Contender, user: User): Promise<void> {
    const { sub, email } = await app.userinfo(user.accessToken);
    assert.equal(sub, user.subject);
    assert.equal(email, user.email);
  },
};

export type Operation = keyof typeof OPERATIONS;
