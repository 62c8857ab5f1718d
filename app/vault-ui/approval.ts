// Both sides of "Unlock from another device", over the server's relay. Each call runs one exchange, and no more.
import { asSession } from '@/app/ui/api';
import {
  approvalCode,
  approverSecret,
  commitmentTo,
  newParty,
  requesterSecret,
  unwrapFromApprover,
  wrapForRequester,
} from '@/lib/vault-formats/approval';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { isVaultError, VaultError } from '@/lib/vault-formats/errors';
import type { ApprovalView, MessageName } from '@/lib/vault-storage/approvals';
import { type OpenVault, reopen } from './store';

const POLL_MS = 1000;

const read = (id: string): Promise<ApprovalView> => asSession('GET', `/approvals/${id}`);

const send = (id: string, name: MessageName, data: string): Promise<void> =>
  asSession('PUT', `/approvals/${id}/${name as string}`, { data });

/** A failure is ignored, since the request expires by itself. */
const end = (id: string): Promise<void> => asSession('DELETE', `/approvals/${id}`).catch(() => undefined);

async function receive(id: string, field: 'approver_key' | 'requester_key', signal: AbortSignal): Promise<string> {
  for (;;) {
    signal.throwIfAborted();
    const message = (await read(id))[field];
    if (message) return message;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** Ends the request if the person gives up, or if `work` fails. */
async function during<T>(id: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  const giveUp = (): void => void end(id);
  signal.addEventListener('abort', giveUp);
  return work().catch((error: unknown) => {
    giveUp();
    throw error;
  });
}

export interface Requested {
  code: string;
  /** For when the person says that the other browser took the code. Undefined if it has sent nothing yet. */
  take(): Promise<OpenVault | undefined>;
}

/** In the locked browser. Resolves once another has answered. */
export async function requestUnlock(accountId: string, signal: AbortSignal): Promise<Requested> {
  const own = await newParty();
  const { id } = await asSession('POST', '/approvals', { commitment: await commitmentTo(own.publicKey) });
  return during(id, signal, async () => {
    const secret = await requesterSecret(own, await receive(id, 'approver_key', signal), { accountId, requestId: id });
    await send(id, 'requester-key', own.publicKey);
    return {
      code: await approvalCode(secret),
      async take() {
        const { wrap } = await read(id);
        if (!wrap) return undefined;
        return reopen(accountId, await unwrapFromApprover(secret, wrap)).catch((error: unknown) => {
          throw isVaultError(error, 'damaged') ? new VaultError('interfered') : error;
        });
      },
    };
  });
}

/** Sends the key if the typed code is right, and ends the request if not. It takes one try. */
export type Approve = (typed: string) => Promise<boolean>;

/** In the unlocked browser. `request` is as it was listed, before this browser had said anything. */
export async function answerRequest(
  accountId: string,
  vaultKey: Bytes,
  { id, commitment }: ApprovalView,
  signal: AbortSignal,
): Promise<Approve> {
  const own = await newParty();
  await send(id, 'approver-key', own.publicKey);
  const ending = new AbortController();
  const giveUp = (): void => ending.abort();
  signal.addEventListener('abort', giveUp);
  return during(id, ending.signal, async () => {
    const secret = await approverSecret(own, await receive(id, 'requester_key', signal), {
      accountId,
      requestId: id,
      commitment,
    });
    return async (typed) => {
      if (ending.signal.aborted || typed !== (await approvalCode(secret))) {
        giveUp();
        return false;
      }
      // From here on, closing the dialog must leave the wrap for the other browser to take.
      signal.removeEventListener('abort', giveUp);
      await send(id, 'wrap', await wrapForRequester(secret, vaultKey));
      return true;
    };
  });
}
