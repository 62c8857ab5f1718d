// So that the type checker does not need the peers installed.
type Stream = ReadableStream<Uint8Array>;

export interface Cipher {
  /** `decrypt` must get the pieces that `encrypt` gave. */
  keepsPieces?: boolean;
  encrypt(source: Stream): Promise<Stream>;
  /** Opens what the last `encrypt` gave. */
  decrypt(source: Stream): Promise<Stream>;
}

export function age(): Promise<Cipher>;
export function secretstream(): Promise<Cipher>;
