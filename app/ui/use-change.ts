import { useRouter } from 'next/navigation';
import { send } from './api';
import type { Call } from './routes';

/** `api`, followed by a new rendering of the page, which then shows the change. */
export function useChange(): (...call: Call) => Promise<void> {
  const router = useRouter();
  return async (...call) => {
    await send(...call);
    router.refresh();
  };
}
