import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { DEFAULT_SETTINGS } from '@/lib/admin/apps/wire';
import { listGroups } from '@/lib/admin/people/totals';
import { settings } from '@/lib/platform/config';
import { titled } from '../../../title';
import { requireAdministrator } from '../../guard';
import { AddApp } from './add-app';

export const generateMetadata = (): Promise<Metadata> => titled('admin.apps.add');

export default async function NewAppPage(): Promise<ReactNode> {
  await requireAdministrator();
  const groups = (await listGroups()).map(({ name }) => name);
  return <AddApp groups={groups} issuer={settings().url} defaults={{ ...DEFAULT_SETTINGS, name: '' }} />;
}
