import { detailsOf, reload } from '@/app/ui/api';

const OUT_OF_STEP = ['login_challenge', 'consent_challenge', 'Authorization', 'identity_id', 'method_name', 'upstream'];

/** Where a refusal means that the page is behind its flow, reloads it: the server shows what is true now. */
export function catchUp(error: unknown): Promise<never> {
  if (!OUT_OF_STEP.some((field) => field in detailsOf(error))) throw error;
  return reload();
}
