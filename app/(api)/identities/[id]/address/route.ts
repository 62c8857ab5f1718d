import { z } from 'zod';
import { addressChange, changeOwnAddress, offeredAddress, offeredAddresses } from '@/lib/lifecycle/address/change';
import { IDENTITY_LEVEL, identityOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'Get the address, and any other that a linked provider offers',
    guard: identityOwner(IDENTITY_LEVEL),
    params: idParam,
    answer: z.object({ identifier_value: z.string(), offers: offeredAddress.array() }),
  },
  async ({ caller: { person } }) => json({ identifier_value: person.email, offers: await offeredAddresses(person) }),
);

export const PUT = route(
  { summary: 'Change the address', guard: identityOwner(SENSITIVE), params: idParam, body: addressChange },
  async ({ caller, body }) => {
    await changeOwnAddress(caller, body);
    return noContent();
  },
);
