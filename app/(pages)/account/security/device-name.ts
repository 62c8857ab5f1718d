import { getTranslations } from 'next-intl/server';
import type { DeviceView } from '@/lib/lifecycle/access/list';

export async function deviceNamer(): Promise<(device: Pick<DeviceView, 'browser' | 'system'>) => string | null> {
  const t = await getTranslations('account.devices');
  return ({ browser, system }) => (browser && system ? t('name', { browser, system }) : (browser ?? system));
}
