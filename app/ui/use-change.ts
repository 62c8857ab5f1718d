import { useRouter } from 'next/navigation';
import { send } from './api';
import type { Call } from './routes';

/**
 * `api`, followed by a new rendering of the page, which then shows the change. That also follows a failure: only the
 * answer may have been lost, or another tab may have made the change already.
 */
export function useChange(): (...call: Call) => Promise<void> {
  const router = useRouter();
  return async (...call) => {
    await send(...call).finally(router.refresh);
  };
}
