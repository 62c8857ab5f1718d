// The types that ship beside dist/key-server-client.js. Those of the source would bring the server's with them.

export type PublicKey =
  { algorithm: 'RS'; n: string; e: string } | { algorithm: 'DS'; y: string; p: string; q: string; g: string };

/** What `/.well-known/browserid` answers. */
export interface SupportDocument {
  'public-key': { algorithm: 'RS'; n: string; e: string };
}

export interface Certificate {
  uid: string;
  /** The device's. The certificate says nothing of who presents it: have them sign something with this key. */
  publicKey: PublicKey;
  issuedAt: Date;
  expiresAt: Date;
}

/** Rejects unless the server at `origin` signed it and it has not expired. Without `document`, it fetches that. */
export function verifyCertificate(
  certificate: string,
  origin: string,
  document?: SupportDocument,
): Promise<Certificate>;

export interface ClientOptions {
  /** The costs of new passwords, and the least that the server may ask for at sign-in. */
  costs?: Record<'PBKDF2_rounds_1' | 'scrypt_N' | 'scrypt_r' | 'scrypt_p' | 'PBKDF2_rounds_2', number>;
  /** Sent with every call. */
  headers?: Record<string, string>;
}

export interface Keys {
  /** Survives a forgotten password. The server can read it. */
  kA: Buffer;
  /** Only the password opens it. */
  kB: Buffer;
}

export interface SyncSession {
  readonly token: Buffer;
  isVerified(): Promise<boolean>;
  untilVerified(signal?: AbortSignal): Promise<void>;
  resendVerification(): Promise<void>;
  devices(): Promise<{ id: string; type: string | null; name: string | null }[]>;
  /** `duration` is in milliseconds. */
  signCertificate(publicKey: PublicKey, duration: number): Promise<string>;
  signOut(): Promise<void>;
}

export interface SignedIn {
  session: SyncSession;
  /** Works once, and only after the address is verified. */
  fetchKeys(): Promise<Keys>;
}

export interface ForgottenPassword {
  resendCode(): Promise<void>;
  /** Keeps kA and replaces kB. After a wrong code it can be called again, three times in all. */
  reset(code: string, newPassword: string): Promise<void>;
}

export class KeyServerClient {
  constructor(origin: string, options?: ClientOptions);
  createAccount(email: string, password: string): Promise<string>;
  verifyEmail(uid: string, code: string): Promise<void>;
  signIn(email: string, password: string, device?: { name?: string; type?: string }): Promise<SignedIn>;
  resume(sessionToken: Buffer): SyncSession;
  changePassword(email: string, oldPassword: string, newPassword: string): Promise<void>;
  forgotPassword(email: string): Promise<ForgottenPassword>;
  destroyAccount(email: string, password: string): Promise<void>;
}

export class KeyServerRefusal extends Error {
  readonly body: { code: number; errno: number; error: string; message: string; info: string; retryAfter?: number };
}
