import { rmSync } from 'node:fs';
import { expect, Keyward, ok, runCli, signUp, test } from '../harness';
import { Cable, externalDatabase } from '../harness/external-database';
import { ordinaryFolder } from './programs';
import { makeCertificate, startPostgres } from './servers';

test('a private CA is trusted by sslrootcert, and silence is noticed under TLS too', async () => {
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.adopt(ordinaryFolder(), (path) => rmSync(path, { recursive: true }));
  const { certificate, key } = await makeCertificate(folder);
  const flags = ['--ssl=on', `--ssl_cert_file=${certificate}`, `--ssl_key_file=${key}`];
  const server = cleanUp.adopt(await startPostgres(folder, flags), ({ stop }) => stop());
  const database = await externalDatabase(server);
  const cable = await Cable.to(database.DATABASE_URL);
  const url = `${cable.url}?sslmode=verify-full`;
  expect((await runCli(['person', 'list'], { ...database, DATABASE_URL: url })).stderr).toMatch(
    /certificate.*sslrootcert/,
  );

  const keyward = await Keyward.create({ ...database, DATABASE_URL: `${url}&sslrootcert=${certificate}` });
  cleanUp.defer(() => keyward.dispose());
  const { api } = await signUp(await keyward.start());
  const kinds = server.sql`select distinct ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name = 'keyward'`;
  expect([...(await kinds)]).toEqual([{ ssl: true }]);

  cable.abandon();
  ok(await api.get('/auth/userinfo'), 503);
  await expect.poll(async () => (await api.get('/auth/userinfo')).status).toBe(200);
});
