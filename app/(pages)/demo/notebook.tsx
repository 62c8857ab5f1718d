'use client';

import type { ReactNode } from 'react';
import type { StoredNote } from '@/lib/signin/demo/notes';
import type { StoredShare } from '@/lib/signin/demo/shares';
import type { StoredSpace } from '@/lib/signin/demo/spaces';
import { Notes } from './notes';
import { Received } from './received';
import { SpaceList } from './spaces/list';
import { type SignedIn, WithKeys } from './with-keys';

interface NotebookProps {
  signedIn: SignedIn;
  notes: StoredNote[];
  shares: StoredShare[];
  spaces: StoredSpace[];
}

export function Notebook({ signedIn, notes, shares, spaces }: NotebookProps): ReactNode {
  return (
    <WithKeys {...signedIn}>
      {(keys) => (
        <>
          <Notes app={signedIn.app} keys={keys} notes={notes} />
          <Received app={signedIn.app} keys={keys} shares={shares} />
          <SpaceList keys={keys} spaces={spaces} />
        </>
      )}
    </WithKeys>
  );
}
