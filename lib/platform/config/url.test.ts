import { expect, test } from 'vitest';
import { isOwnMachine } from './url';

test("every spelling of the person's own machine is known, and no other host", () => {
  const own = [
    'localhost',
    'localhost.',
    'app.localhost',
    'app.localhost.',
    '127.0.0.2',
    '127.1.',
    '[::1]',
    '[::ffff:127.0.0.1]',
  ];
  const others = ['notlocalhost', 'localhost.example', '10.0.0.1'];
  expect([...own, ...others].filter((host) => isOwnMachine(new URL(`http://${host}`).hostname))).toEqual(own);
});
