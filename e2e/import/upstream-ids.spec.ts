import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, newEmail } from '../harness';
import { test } from '../upstream/provider';

test('an imported id counts at the provider that the import named, or with its own address', async ({
  keyward,
  acme,
  work,
}) => {
  const [tied, loose] = [newEmail(), newEmail()].map((email) => ({ email, sub: `user ${randomUUID()}` }));
  const run = (people, ...flags) => {
    const path = join(keyward.folder, randomUUID());
    writeFileSync(path, JSON.stringify(people));
    return keyward.json('import', path, ...flags);
  };
  const ids = (await run([tied, loose])).ids.map(({ sub }) => sub);
  const arrivesAs = async (provider, claims) => {
    const { sub } = provider.newUser(claims);
    const { user } = await provider.signIn();
    await keyward.sql`delete from upstream_links where subject = ${sub}`;
    return user?.id;
  };

  expect(ids).not.toContain(await arrivesAs(acme, { sub: tied.sub }));
  expect(await arrivesAs(acme, { ...loose, email_verified: false })).toBeUndefined();
  expect(await arrivesAs(acme, loose)).toBe(ids[1]);

  await expect(run([tied], '--upstream', 'nobody')).rejects.toThrow('there is no provider');
  expect(await run([tied], '--upstream', acme.id)).toMatchObject({ updated: 1 });
  expect(await run([{ ...tied, email: newEmail() }], '--upstream', work.id, '--dry-run')).toMatchObject({ added: 1 });
  expect(ids).not.toContain(await arrivesAs(work, { sub: tied.sub }));
  expect(await arrivesAs(acme, { sub: tied.sub })).toBe(ids[0]);
  const departed = { ...tied, email: newEmail(), enabled: false };
  expect((await run([departed], '--upstream', acme.id)).warnings).toHaveLength(1);
  expect(await keyward.sql`select from identities where id = ${ids[0]} and disabled_at is not null`).toHaveLength(1);
});
