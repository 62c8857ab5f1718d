import { audit } from '@/lib/audit';
import { transaction } from '@/lib/db';
import { endSession, type Session } from '@/lib/sessions';

export function signOut({ id, identityId }: Session): Promise<void> {
  return transaction(async () => {
    await endSession(id);
    await audit('user.sign_out', { identityId });
  });
}
