import { newClient, registerClient } from '@/lib/clients/register';
import { validate } from '@/lib/http/validate';
import { type Command, command } from './command';

export const adminCommands: Command[] = [
  command({
    name: 'client add',
    summary: 'Register an app, and print its id and secret',
    flags: {
      name: { type: 'string', value: 'name', help: 'Shown to people who sign in' },
      'redirect-uri': { type: 'string', multiple: true, value: 'url', help: 'Where a sign-in may return; repeatable' },
      'post-logout-redirect-uri': {
        type: 'string',
        multiple: true,
        value: 'url',
        help: 'Where a logout may return; repeatable',
      },
      public: { type: 'boolean', help: 'No secret, and PKCE required: for browser and native apps' },
      trusted: { type: 'boolean', help: 'Skip consent, except for legal scopes' },
      'min-acr': { type: 'string', value: '1-4', help: 'The lowest level at which people may sign in' },
      'key-group': { type: 'string', value: 'name', help: 'Apps of one group get the same key' },
    },
    async run({ flags }) {
      const input = {
        name: flags.name,
        redirect_uris: flags['redirect-uri'],
        post_logout_redirect_uris: flags['post-logout-redirect-uri'],
        public: flags.public,
        trusted: flags.trusted,
        min_acr: flags['min-acr'] && Number(flags['min-acr']),
        key_group: flags['key-group'],
      };
      const data = await registerClient(validate(newClient, input, 'unknown'), 'cli');
      return {
        data,
        text: `client_id:     ${data.client_id}\nclient_secret: ${data.client_secret ?? '(none: public client)'}`,
      };
    },
  }),
];
