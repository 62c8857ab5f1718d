import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { awaitPopup, openPopup } from './popup.ts';

const issuer = 'https://id.example.com';
let page: EventTarget;

beforeEach(() => {
  page = new EventTarget();
  vi.useFakeTimers();
  vi.stubGlobal('window', { open: () => ({ closed: false }) });
  vi.stubGlobal('addEventListener', (type, listener, { signal }) => page.addEventListener(type, listener, { signal }));
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const say = (keyward, origin = issuer) =>
  page.dispatchEvent(new MessageEvent('message', { origin, data: { keyward } }));

/** `after` lets time pass, and gives how the wait then stands. */
function begin() {
  const [popup, store] = [openPopup(), new Map()];
  let outcome = 'waiting';
  awaitPopup({ issuer, store }, popup, 'ours').then(
    () => (outcome = 'signed in'),
    ({ code }) => (outcome = code),
  );
  const after = (seconds) => vi.advanceTimersByTimeAsync(1000 * seconds).then(() => outcome);
  return { popup, store, after };
}

/** As when a provider's page has `Cross-Origin-Opener-Policy`. */
function cutOff() {
  const wait = begin();
  say('leaving');
  wait.popup.closed = true;
  return wait;
}

test("a popup may stay open for any time, and is cancelled as soon as it is closed on Keyward's page", async () => {
  const { popup, after } = begin();
  say('leaving');
  expect(await after(660)).toBe('waiting');
  say('here');
  say('leaving', 'https://elsewhere.example');
  popup.closed = true;
  expect(await after(0.3)).toBe('cancelled');
});

test('one that was cut off is cancelled once the person has stayed on this page for 3 seconds', async () => {
  const { after } = cutOff();
  page.dispatchEvent(new Event('focus'));
  expect(await after(2)).toBe('waiting');
  page.dispatchEvent(new Event('blur'));
  expect(await after(60)).toBe('waiting');
  page.dispatchEvent(new Event('focus'));
  expect([await after(2.8), await after(0.5)]).toEqual(['waiting', 'cancelled']);
});

test('one that was cut off is cancelled after ten minutes, or by a newer popup', async () => {
  const first = cutOff();
  expect([await first.after(599), await first.after(2)]).toEqual(['waiting', 'cancelled']);
  const second = cutOff();
  openPopup();
  expect(await second.after(0.3)).toBe('cancelled');
});

test.each([
  [undefined, 'signed in'],
  [{ code: 'refused', message: 'No.' }, 'refused'],
])('one that was cut off gives its own outcome through the store: %j', async (failure, outcome) => {
  const { store, after } = cutOff();
  store.set('popup', { state: 'another' });
  expect(await after(60)).toBe('waiting');
  store.set('popup', { state: 'ours', failure });
  expect([await after(0.3), store.get('popup')]).toEqual([outcome, undefined]);
});
