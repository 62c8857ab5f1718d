'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Checkbox } from '@/app/ui/field';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import type { WayInView } from '@/lib/lifecycle/new-keys/strike';
import { Facts } from '../../facts';

export interface Device {
  id: string;
  name: string;
  kind: string | null;
  address: string | null;
  addedAt: string | null;
}

interface WaysInProps {
  ways: WayInView[];
  devices: Device[];
  struck: string[];
  strike(ids: string[]): void;
}

/** The addresses that striking unlinks. One that replaced another goes back to that one instead, unless that is struck too. */
export function leavingAddresses(ways: WayInView[], struck: string[]): string[] {
  const addresses = ways.filter(({ kind }) => kind === 'address');
  const leaves = (way: WayInView | undefined): boolean =>
    !way || (struck.includes(way.id) && leaves(addresses.find(({ name }) => name === way.changed_from)));
  return addresses.filter((way) => !way.former && leaves(way)).map(({ name }) => name);
}

export function WaysIn({ ways, devices, struck, strike }: WaysInProps): ReactNode {
  const t = useTranslations('keys.replace');
  const added = (date: string | null): ReactNode => date && t.rich('added', { when: () => <Ago date={date} /> });
  const toggle = (id: string): void =>
    strike(struck.includes(id) ? struck.filter((other) => other !== id) : [...struck, id]);
  return (
    <>
      <Section title={t('ways')} lead={t('waysLead')}>
        <ul className="rows">
          {ways.map(({ id, kind, name, added_at, fixed, changed_from, former }) => (
            <Row
              key={id}
              title={name}
              detail={
                <Facts>
                  {t(former ? 'formerAddress' : `kinds.${kind}`)}
                  {changed_from && t('changedFrom', { address: changed_from })}
                  {added(added_at)}
                  {fixed && !former && t(`fixed.${fixed}`)}
                </Facts>
              }
            >
              {!fixed && (
                <Checkbox
                  label={t('notMine')}
                  aria-label={`${t('notMine')}: ${t(`kinds.${kind}`)}, ${name}`}
                  checked={struck.includes(id)}
                  onChange={() => toggle(id)}
                />
              )}
            </Row>
          ))}
        </ul>
      </Section>
      <Section title={t('devices')} lead={t('devicesLead', { count: devices.length })}>
        {devices.length > 0 && (
          <ul className="rows">
            {devices.map(({ id, name, kind, address, addedAt }) => (
              <Row
                key={id}
                title={name}
                detail={
                  <Facts>
                    {kind}
                    {added(addedAt)}
                    {address}
                  </Facts>
                }
              />
            ))}
          </ul>
        )}
      </Section>
    </>
  );
}
