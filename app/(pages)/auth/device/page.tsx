import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { TextField } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { Notice } from '@/app/ui/notice';
import { Screen } from '@/app/ui/screen';
import { asWritten } from '@/lib/people/identities/as-written';
import { publicUrl } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf, findClient } from '@/lib/signin/clients';
import type { DeviceProblem } from '@/lib/signin/oidc/device';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { OwnUrl } from '../own-url';
import styles from './device.module.css';

export const generateMetadata = (): Promise<Metadata> => titled('device.title');

function DeviceForm({ xsrf, children }: { xsrf?: string; children: ReactNode }): ReactNode {
  return (
    <form className="stack" method="post" action="/device">
      <input type="hidden" name="xsrf" value={xsrf} />
      {children}
    </form>
  );
}

/** The protocol engine answers /device with this page, and writes its query. */
export default async function DevicePage(props: PageProps): Promise<ReactNode> {
  if (!currentRequest()?.fromEngine) redirect(publicUrl('/device'));
  const t = await getTranslations();
  const { xsrf, user_code: code, client_id: clientId, address = '', problem } = await queryOf(props);
  const client = clientId ? await findClient(clientId) : undefined;

  if (!client) {
    return (
      <Screen>
        <Heading title={t('device.title')}>{t('device.lead')}</Heading>
        <DeviceForm xsrf={xsrf}>
          <TextField
            label={t('device.code')}
            error={problem && t(`device.problems.${problem as DeviceProblem}`)}
            name="user_code"
            className="code-input"
            defaultValue={code}
            placeholder="XXXX-XXXX"
            maxLength={40}
            autoCapitalize="characters"
            autoComplete="off"
            autoCorrect="off"
            spellCheck={false}
            autoFocus
          />
          <button type="submit" className="button button-primary">
            {t('common.continue')}
          </button>
        </DeviceForm>
      </Screen>
    );
  }

  const email = (await currentSession())?.person.email;
  return (
    <Screen app={badgeOf(client)}>
      <Heading title={t('device.confirm.title')}>
        {email
          ? t('device.confirm.leadAs', { app: isolate(client.name), email: asWritten(email) })
          : t('device.confirm.lead', { app: isolate(client.name) })}
      </Heading>
      <div className="stack stack-tight">
        <code className={`secret ${styles.code}`}>{code}</code>
        <p className="muted small">{t('device.confirm.from', { address })}</p>
      </div>
      <Notice tone="warning">{t('device.confirm.warning')}</Notice>
      <DeviceForm xsrf={xsrf}>
        <input type="hidden" name="user_code" value={code} />
        <div className="actions actions-even">
          <button type="submit" name="abort" value="yes" className="button button-secondary">
            {t('common.cancel')}
          </button>
          <button type="submit" name="confirm" value="yes" className="button button-primary">
            {t('device.confirm.action')}
          </button>
        </div>
        {email && (
          <button
            type="submit"
            name="confirm"
            value="yes"
            formAction="/device?restart=switch"
            className="button button-quiet"
          >
            {t('device.confirm.switch')}
          </button>
        )}
      </DeviceForm>
      <OwnUrl url={publicUrl('/device', { user_code: code })} />
    </Screen>
  );
}
