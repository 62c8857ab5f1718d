'use client';

import type { Contact, Keys } from '@keyward/client';
import type { Member, Mismatch, Removal, Role, Space } from '@keyward/client/spaces';
import { useRouter } from 'next/navigation';
import { useFormatter, useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CopyButton } from '@/app/ui/copy-button';
import { CancelButton, ConfirmButton, Dialog } from '@/app/ui/dialog';
import { SelectField } from '@/app/ui/field';
import { Badge, Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { ChangedKeys } from '../changed-keys';
import { useFailure } from '../failures';
import { refusalOf } from '../keys';
import type { Contents } from './server';

const ROLES: Role[] = ['reader', 'writer', 'admin'];
const INVITATION_MS = 7 * 24 * 3600 * 1000;

interface DialogProps {
  space: Space;
  close(): void;
}

function RoleField({ roles = ROLES, role, set }: { roles?: Role[]; role: Role; set(role: Role): void }): ReactNode {
  const t = useTranslations('spaces.members');
  return (
    <SelectField
      label={t('role')}
      hint={t(`may.${role}`)}
      value={role}
      onChange={({ target }) => set(target.value as Role)}
    >
      {roles.map((one) => (
        <option key={one} value={one}>
          {t(`roles.${one}`)}
        </option>
      ))}
    </SelectField>
  );
}

function AddDialog({ keys, space, close }: DialogProps & { keys: Keys }): ReactNode {
  const t = useTranslations();
  const explain = useFailure();
  const [role, setRole] = useState<Role>('writer');
  const [changed, setChanged] = useState<Contact>();
  const add = (email: string): Promise<void> =>
    space.add({ email }, role).then(close, (error) => {
      if (refusalOf(error)?.code !== 'contact_changed') throw error;
      setChanged(error.contact);
    });
  return (
    <Dialog title={t('spaces.members.add')} onClose={close}>
      {changed ? (
        <ChangedKeys keys={keys} contact={changed} trusted={() => add(changed.email ?? '')} />
      ) : (
        <Question
          label={t('demo.sharing.label')}
          inputMode="email"
          autoComplete="off"
          submit={t('spaces.members.submitAdd')}
          answer={add}
          explain={explain}
        >
          <RoleField role={role} set={setRole} />
        </Question>
      )}
      <CancelButton onClick={close} />
    </Dialog>
  );
}

function LinkDialog({ space, use, close }: DialogProps & { use: 'invitation' | 'access' }): ReactNode {
  const t = useTranslations('spaces.links');
  const [role, setRole] = useState<Role>('writer');
  const [url, setUrl] = useState<string>();
  const make = useAction(async () => {
    const expires = new Date(Date.now() + INVITATION_MS);
    const text = await (use === 'access' ? space.createAccessLink() : space.invite(role as 'writer', { expires }));
    setUrl(`${location.origin}/demo/link#${text}`);
  }, useFailure());
  return (
    <Dialog title={t(`${use}.make`)} onClose={close}>
      <p className="muted">{t(`${use}.lead`)}</p>
      {url ? (
        <>
          <code className="secret">{url}</code>
          <p className="muted">{t('once')}</p>
          <div className="actions">
            <CopyButton text={url} />
            <Button variant="primary" autoFocus onClick={close}>
              {t('done')}
            </Button>
          </div>
        </>
      ) : (
        <>
          {use === 'invitation' && <RoleField roles={['reader', 'writer']} role={role} set={setRole} />}
          <Notice tone="danger">{make.error}</Notice>
          <Button variant="primary" busy={make.busy} onClick={() => make.run()}>
            {t('submit')}
          </Button>
          <CancelButton onClick={close} />
        </>
      )}
    </Dialog>
  );
}

interface RoleButtonProps {
  member: Member;
  name: string;
  change(role: Role): Promise<void>;
}

function RoleButton({ member, name, change }: RoleButtonProps): ReactNode {
  const t = useTranslations('spaces.members');
  const [role, setRole] = useState(member.role);
  return (
    <ConfirmButton
      variant="quiet"
      confirmVariant="primary"
      label={t('changeRole')}
      title={t('roleOf', { name })}
      action={() => change(role)}
      explain={useFailure()}
    >
      <RoleField role={role} set={setRole} />
    </ConfirmButton>
  );
}

interface MemberListProps {
  members: Member[];
  addresses: Contents['addresses'];
  mismatches?: Mismatch[];
  buttons?(member: Member, name: string): ReactNode;
}

export function MemberList({ members, addresses, mismatches = [], buttons }: MemberListProps): ReactNode {
  const t = useTranslations('spaces');
  const format = useFormatter();
  const nameOf = ({ id, use }: Member): string =>
    use ? t(`links.${use}.name`) : (addresses[id] ?? t('members.unknown'));
  const sorted = members.toSorted((a, b) => Number(!a.sub) - Number(!b.sub) || nameOf(a).localeCompare(nameOf(b)));
  return (
    <ul className="rows">
      {sorted.map((member) => {
        const { id, role, addedBy, accepted, expires } = member;
        const keys = mismatches.find((mismatch) => mismatch.member.id === id)?.keys;
        const facts = [
          addedBy !== id && t('members.addedBy', { email: addresses[addedBy] ?? t('members.unknown') }),
          !accepted && t('members.pending'),
          expires && t('members.expires', { date: format.dateTime(expires * 1000, { dateStyle: 'medium' }) }),
        ];
        const detail = (
          <div className="stack stack-tight">
            <p>
              <Badge>{t(`members.roles.${role}`)}</Badge> {facts.filter(Boolean).join(' · ')}
            </p>
            <Notice tone="warning">{keys && t(`members.keys.${keys}`)}</Notice>
          </div>
        );
        return (
          <Row key={id} title={nameOf(member)} detail={detail}>
            {buttons?.(member, nameOf(member))}
          </Row>
        );
      })}
    </ul>
  );
}

export function Members({ keys, space, contents }: { keys: Keys; space: Space; contents: Contents }): ReactNode {
  const t = useTranslations('spaces');
  const router = useRouter();
  const explain = useFailure();
  const [dialog, setDialog] = useState<'add' | 'invitation' | 'access'>();
  const [removedLinks, setRemovedLinks] = useState(0);
  const [mismatches, setMismatches] = useState<Mismatch[] | 'unchecked'>([]);
  const { members, role } = space;
  // The directory is asked whenever the members change.
  useEffect(() => {
    space.check().then(setMismatches, () => setMismatches('unchecked'));
  }, [space, members]);
  const close = (): void => {
    setDialog(undefined);
    router.refresh();
  };
  const changed = (removal: Removal): void => {
    setRemovedLinks(removal.removedLinks.length);
    router.refresh();
  };
  const buttons = (member: Member, name: string): ReactNode =>
    role === 'admin' &&
    member.id !== keys.sub && (
      <>
        {member.sub && (
          <RoleButton member={member} name={name} change={(to) => space.setRole(member, to).then(changed)} />
        )}
        <ConfirmButton
          variant="quiet"
          label={t('members.remove')}
          title={t('members.removeTitle', { name })}
          action={() => space.remove(member).then(changed)}
          explain={explain}
        >
          <p>{t('members.removeBody')}</p>
        </ConfirmButton>
      </>
    );
  return (
    <Section title={t('members.title')} lead={t('members.lead')}>
      <Notice tone="warning">{mismatches === 'unchecked' && t('members.unchecked')}</Notice>
      <Notice>{removedLinks > 0 && t('members.removedLinks', { count: removedLinks })}</Notice>
      <MemberList
        members={members}
        addresses={contents.addresses}
        mismatches={mismatches === 'unchecked' ? [] : mismatches}
        buttons={buttons}
      />
      <div className="actions">
        {role === 'admin' && (
          <>
            <Button onClick={() => setDialog('add')}>{t('members.add')}</Button>
            <Button onClick={() => setDialog('invitation')}>{t('links.invitation.make')}</Button>
            <Button onClick={() => setDialog('access')}>{t('links.access.make')}</Button>
          </>
        )}
        <ConfirmButton
          variant="quiet"
          label={t('members.leave')}
          title={t('members.leaveTitle')}
          action={() => space.leave().then(() => leaveFor('/demo'))}
          explain={explain}
        >
          <p>{t('members.leaveBody')}</p>
        </ConfirmButton>
      </div>
      {dialog === 'add' && <AddDialog keys={keys} space={space} close={close} />}
      {dialog && dialog !== 'add' && <LinkDialog space={space} use={dialog} close={close} />}
    </Section>
  );
}
