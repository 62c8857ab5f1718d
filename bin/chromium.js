import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

// The shell has no windows to draw, and runs the tests in two thirds of the time.
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

/** The browser that tests drive, or undefined to leave the choice to Playwright. */
export function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.KEYWARD_TEST_BROWSER || candidates.find((path) => existsSync(path));
}
