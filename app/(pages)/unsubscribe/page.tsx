import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { type PageProps, queryOf } from '../query';
import { titled } from '../title';
import { Unsubscribe } from './unsubscribe';

export const generateMetadata = (): Promise<Metadata> => titled('notifications.unsubscribe.title');

export default async function UnsubscribePage(props: PageProps): Promise<ReactNode> {
  const { token = '' } = await queryOf(props);
  return (
    <Screen>
      <Messages only={['notifications']}>
        <Unsubscribe token={token} />
      </Messages>
    </Screen>
  );
}
