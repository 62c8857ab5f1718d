import { createKeyClient, type KeyClient, KeywardError } from '@keyward/client';

export interface DemoApp {
  issuer: string;
  clientId: string;
}

/** next-auth signs in, so the notebook takes only the library's keys. */
export const keyClient = (app: DemoApp, accessToken = ''): KeyClient =>
  createKeyClient({ ...app, sharing: { accessToken: () => accessToken } });

/** The server holds a file in memory, and in one row. */
export const MOST_FILE_BYTES = 10_000_000;

export const noteContext = (id: string): string => `note/${id}`;

/** `parent` is the context of what the file is attached to. */
export const fileContext = (parent: string, id: string): string => `${parent}/file/${id}`;

export const detailsContext = (parent: string, id: string): string => `${fileContext(parent, id)}/details`;

/** Of a shared notebook's name. */
export const NAME_CONTEXT = 'name';

/** The header in which the holder of a link sends its proof. */
export const LINK_PROOF = 'link-proof';

export const shareContext = (id: string): string => `share/${id}`;

export const refusalOf = (error: unknown): KeywardError | undefined =>
  error instanceof KeywardError ? error : undefined;
