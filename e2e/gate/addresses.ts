import { newEmail, ok } from '../harness';

export const askToChange = ({ api, id }, email) =>
  api.post(`/identities/${id}/address-code`, { identifier_value: email });

export async function changeCode(user, email) {
  ok(await askToChange(user, email), 204);
  return (await user.api.keyward.mailbox.next(email, /^\d{6} makes this/)).subject.slice(0, 6);
}

export const putAddress = ({ api, id }, email, code) =>
  api.put(`/identities/${id}/address`, { identifier_value: email, code });

/** Returns the user under the new address. */
export async function changeAddress(user, email = newEmail()) {
  ok(await putAddress(user, email, await changeCode(user, email)), 204);
  return { ...user, email };
}

export const addressOf = async (keyward, { id }) =>
  (await keyward.sql`select email from identities where id = ${id}`)[0]?.email;

export const waysIn = async ({ api, accountId }) => ok(await api.get(`/accounts/${accountId}/ways-in`));
