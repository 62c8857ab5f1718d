import { useRouter } from 'next/navigation';
import { api } from '@/app/ui/api';

/** `api`, followed by a new rendering of the page, which then shows the change. */
export function useChange(): (...call: Parameters<typeof api>) => Promise<void> {
  const router = useRouter();
  return async (...call) => {
    await api(...call);
    router.refresh();
  };
}
