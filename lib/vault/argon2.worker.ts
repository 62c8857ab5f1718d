import { argon2 } from './argon2';

self.onmessage = async ({ data }: MessageEvent<Parameters<typeof argon2>>): Promise<void> => {
  self.postMessage(await argon2(...data).catch(() => null));
};
