export type { Listener } from './changes.ts';
export { type Client, type ClientOptions, createClient } from './client.ts';
export { type ErrorCode, KeywardError } from './errors.ts';
export type { DecryptFileOptions, EncryptedFile, FileOptions, FileProgress, FileSource, ReadRange } from './files.ts';
export { createKeyClient, type Delivery, type KeyClient, type KeyClientOptions } from './key-client.ts';
export type { Claims, Contact, Keys, Opened, OpenOptions, Person, Session, SessionOptions } from './types.ts';
