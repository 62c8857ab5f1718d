import type { App } from './app.ts';
import type { AppKeys } from './app-keys.ts';
import { bytesOf, textOf } from './bytes.ts';
import { decrypt, encrypt, needsReencryption } from './ciphertext.ts';
import { type Contacts, contactOf, contactsOf } from './contacts.ts';
import { CORE, type Core } from './core.ts';
import { directoryOf, nameOf, type TokenSource } from './directory.ts';
import { fingerprintOf, ownEntry } from './entry.ts';
import { KeywardError, requireText } from './errors.ts';
import { decryptFile, encryptFile } from './files.ts';
import { readMessage, writeMessage } from './message.ts';
import { exportPins, importPins } from './pins.ts';
import { judgeSender } from './sender.ts';
import { currentKeys } from './signed-in.ts';
import type { Check, Keys } from './types.ts';

/** How long an app that asked for its session in the background waits for a silent directory, where a pin would do. */
const LOCAL_FIRST_MS = 1000;

export function isBackground(check: Check | undefined): boolean {
  if (check === undefined || check === 'wait' || check === 'background') return check === 'background';
  throw new KeywardError('misuse', { detail: "check must be 'wait' or 'background'" });
}

/** Without `assertLive`, the directory is asked whether it still takes the token. */
export function keysOf(app: App, sub: string, token: TokenSource, assertLive?: () => Promise<void>): Keys {
  const directory = directoryOf(app, sub, token);
  const held = (): Promise<AppKeys> => currentKeys(app, sub);
  const contacts = async (): Promise<Contacts> => contactsOf(app, directory, ownEntry(sub, await held()));

  const decryptBytes: Keys['decryptBytes'] = async (ciphertext, context) => {
    requireText('context', context);
    return decrypt(await held(), ciphertext, context, app.requireContext);
  };

  function patienceOf(check: Check | undefined): number | undefined {
    if (isBackground(check)) return 0;
    return app.isLocalFirst && !check ? Math.max(0, LOCAL_FIRST_MS - directory.silentMs()) : undefined;
  }

  const openBytes: Keys['openBytes'] = async (jwe, options) => {
    requireText('context', options?.context);
    const sender = nameOf(options.from);
    const message = await readMessage(await held(), jwe);
    if (message.to !== sub) throw new KeywardError('wrong_recipient');
    if (message.context !== options.context) throw new KeywardError('wrong_context');
    const signer = await judgeSender(await contacts(), sender, message, patienceOf(options.check));
    if (signer === 'unverified' && options.allowUnverified !== true) throw new KeywardError('unverified');
    return { data: message.data, from: message.from, signer, ...(message.isToOlderKey && { needsReencryption: true }) };
  };

  const core: Core = {
    sub,
    store: app.store,
    keys: held,
    contacts,
    async lookUpMany(subs) {
      const entries = await Promise.all(subs.map((value) => directory.lookUp({ by: 'sub', value }, 'fresh')));
      return new Map(entries.flatMap((entry) => (entry ? [[entry.sub, entry]] : [])));
    },
    async assertLive() {
      await held();
      await (assertLive?.() ?? directory.lookUp({ by: 'sub', value: sub }, 'fresh'));
    },
  };

  return {
    ...{ [CORE]: core },
    sub,
    async encrypt(data, context) {
      requireText('context', context);
      return encrypt(await held(), bytesOf(data), context);
    },
    decryptBytes,
    decrypt: async (ciphertext, context) => textOf(await decryptBytes(ciphertext, context)),
    needsReencryption: async (ciphertext) => needsReencryption(await held(), ciphertext),
    encryptFile: (...file) => encryptFile(async (text, place) => encrypt(await held(), bytesOf(text), place), ...file),
    decryptFile: (header, ...file) => decryptFile(async (place) => decrypt(await held(), header, place, true), ...file),

    async share(data, options) {
      requireText('context', options?.context);
      const recipient = await (await contacts()).confirmed(nameOf(options.to), 'recent');
      return writeMessage(await held(), sub, recipient, options.context, data);
    },
    openBytes,
    async open(message, options) {
      const opened = await openBytes(message, options);
      return { ...opened, data: textOf(opened.data) };
    },
    async contact(person) {
      const name = nameOf(person);
      return contactOf(name, await (await contacts()).confirmed(name, 'fresh'));
    },
    async trust(contact) {
      requireText('fingerprint', contact?.fingerprint);
      // By address where there is one, so that the address is pinned anew too. The fingerprint covers the `sub`.
      const name = nameOf(contact.email === undefined ? contact : { email: contact.email });
      await (await contacts()).trust(name, contact.fingerprint);
    },
    exportPins: async () => exportPins(app.store, sub, await held()),
    importPins: async (text) => importPins(app.store, sub, await held(), text),
    fingerprint: async () => fingerprintOf(ownEntry(sub, await held())),
  };
}
