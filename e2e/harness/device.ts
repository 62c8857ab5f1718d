import { Agent } from './agent';
import { consent, tokenRequest } from './login';

export const DEVICE = { public: true, device_flow: true, redirect_uris: [] };

export const askForCode = (keyward, { client_id }, scope = 'openid email offline_access') =>
  new Agent(keyward).post('/_/oauth2/device/auth', new URLSearchParams({ client_id, scope }));

export const poll = (keyward, client, { device_code }) =>
  tokenRequest(keyward, client, { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code });

/** Opens the page for codes and submits its form. */
export async function submit(agent, fields) {
  const [, xsrf] = (await agent.get('/device')).text.match(/name="xsrf" value="(\w+)"/);
  return agent.post('/device', new URLSearchParams({ xsrf, ...fields }));
}

/** Types and confirms a code, and returns the page that this leads to. */
export const confirm = async (agent, { user_code }) => (await submit(agent, { user_code, confirm: 'yes' })).location;

export const resume = async (agent, url) => (await agent.get(url)).location;

export const approve = async (agent, request) => resume(agent, await consent(agent, await confirm(agent, request)));
