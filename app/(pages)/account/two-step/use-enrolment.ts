import { useRef } from 'react';
import { asSession, isUnanswered } from '@/app/ui/api';
import { type Factors, renewCodes } from './factors';

interface Enrolment {
  /** Call it before the first `attempt`. */
  begin(): Promise<void>;
  /** `enrol` and this resolve to any backup codes to show. */
  attempt(enrol: () => Promise<string[] | undefined>): Promise<string[] | undefined>;
}

/**
 * Sets up a factor. A try also fails when its answer is lost, or when an earlier try or another tab got through, so the
 * account's ways in decide whether it worked. Where a lost answer `hasCodes`, nobody saw them, and they are made anew.
 */
export function useEnrolment(
  { identityId, accountId }: Pick<Factors, 'identityId' | 'accountId'>,
  kind: 'totp' | 'passkey',
  hasCodes: boolean,
): Enrolment {
  const state = useRef({ known: [] as string[], lostAnswer: false });
  const enrolled = async (): Promise<string[]> =>
    (await asSession('GET', `/accounts/${accountId}/ways-in`)).filter((way) => way.kind === kind).map(({ id }) => id);
  return {
    async begin() {
      state.current = { known: await enrolled(), lostAnswer: false };
    },
    attempt: (enrol) =>
      enrol().catch(async (error: unknown) => {
        const { current } = state;
        current.lostAnswer ||= isUnanswered(error);
        const now = await enrolled().catch(() => []);
        if (now.every((id) => current.known.includes(id))) throw error;
        return current.lostAnswer && hasCodes ? renewCodes(identityId) : undefined;
      }),
  };
}
