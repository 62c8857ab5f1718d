'use client';

import type { Authored, LinkedSpace, ReadableSpace, Space } from '@keyward/client/spaces';
import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { Badge } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import type { StoredRecord } from '@/lib/signin/demo/spaces';
import { Attachments } from '../attachments';
import { DeleteButton } from '../delete-button';
import { NAME_CONTEXT, noteContext } from '../keys';
import { NoteForm } from '../note-form';
import type { Place } from '../transfers';
import { call, proofHeaders, save, urlOf } from './api';
import type { Contents } from './server';

function useOpened(
  space: ReadableSpace,
  record: string | null,
  context: string,
): Authored<string> | 'failed' | undefined {
  const [opened, setOpened] = useState<Authored<string> | 'failed'>();
  const { members } = space;
  // The effect depends on `members`, since they decide whether the record's signer can still write.
  useEffect(() => {
    if (record !== null) space.decrypt(record, context).then(setOpened, () => setOpened('failed'));
  }, [space, record, context, members]);
  return opened;
}

function placeOf(space: Space | LinkedSpace, note: string): Place {
  const writing = space as Space;
  return {
    url: `${urlOf(space.id)}/notes/${note}/files`,
    context: noteContext(note),
    cipher: {
      encrypt: (...args) => writing.encrypt(...args),
      encryptFile: (...args) => writing.encryptFile(...args),
      decrypt: async (...args) => (await space.decrypt(...args)).data,
      decryptFile: async (...args) => (await space.decryptFile(...args)).data,
      // To encrypt someone's file anew would be to vouch for it.
      needsReencryption: async () => false,
    },
    headers: () => proofHeaders('proof' in space ? space : undefined),
    refresh: () => space.refresh(),
  };
}

interface NoteProps {
  space: Space | LinkedSpace;
  note: StoredRecord;
  addresses: Contents['addresses'];
  readOnly: boolean;
}

function Note({ space, note: { id, record, attachments }, addresses, readOnly }: NoteProps): ReactNode {
  const t = useTranslations('spaces');
  const router = useRouter();
  const opened = useOpened(space, record, noteContext(id));
  if (!opened) return null;
  const detail = opened !== 'failed' && (
    <div className="stack stack-tight">
      <p>
        {t('notes.by', { email: addresses[opened.from] ?? t('members.unknown') })}{' '}
        {opened.signer === 'previous' && <Badge tone="warning">{t('notes.previous')}</Badge>}
      </p>
      <Attachments place={placeOf(space, id)} attachments={attachments} readOnly={readOnly} />
    </div>
  );
  const remove = (): Promise<void> => call('DELETE', `${urlOf(space.id)}/notes/${id}`).then(router.refresh);
  return (
    <Row title={opened === 'failed' ? t('notes.failed') : opened.data} detail={detail}>
      {!readOnly && <DeleteButton files={attachments.length} action={remove} />}
    </Row>
  );
}

/** `writer` is the `sub` of the person, if they can write. */
export function SharedNotes({
  space,
  contents,
  writer,
}: {
  space: Space | LinkedSpace;
  contents: Contents;
  writer?: string;
}): ReactNode {
  const t = useTranslations('spaces');
  const router = useRouter();
  const name = useOpened(space, contents.name, NAME_CONTEXT);
  const add = (id: string, text: string): Promise<void> =>
    save(space as Space, `notes/${id}`, text, noteContext(id)).then(router.refresh);
  return (
    <Section
      title={name && name !== 'failed' ? name.data : t('list.unnamed')}
      lead={t(writer ? 'notes.lead' : 'notes.readOnly')}
    >
      {writer && <NoteForm draft={`${writer} ${space.id}`} save={add} />}
      {contents.notes.length > 0 ? (
        <ul className="rows">
          {contents.notes.map((note) => (
            <Note key={note.id} space={space} note={note} addresses={contents.addresses} readOnly={!writer} />
          ))}
        </ul>
      ) : (
        <p className="muted">{t('notes.empty')}</p>
      )}
    </Section>
  );
}
