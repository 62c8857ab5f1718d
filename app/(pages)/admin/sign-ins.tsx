import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Section } from '@/app/ui/section';
import { MOST_A_DAY, type SignInDay, signInsByDay } from '@/lib/admin/sign-ins';
import admin from './admin.module.css';
import styles from './sign-ins.module.css';

const SERIES = ['signIns', 'failures', 'refusals'] as const;
const COLUMNS = ['signIns', 'failures', 'outsideGroups', 'belowLevel'] as const;
type Series = (typeof SERIES | typeof COLUMNS)[number];

const countOf = (day: SignInDay, series: Series): number =>
  series === 'refusals' ? day.outsideGroups + day.belowLevel : day[series];

/** A round number at or above the tallest bar, whose half is whole. */
function topOfScale(tallest: number): number {
  const step = Math.max(2, 10 ** Math.floor(Math.log10(tallest)));
  return Math.max(1, Math.ceil(tallest / step)) * step;
}

/** The bars are for the eye. The totals and the table say the same to a screen reader. */
export async function SignIns(): Promise<ReactNode> {
  const [t, format, days] = await Promise.all([getTranslations('admin.signIns'), getFormatter(), signInsByDay()]);
  const dateOf = ({ day }: SignInDay): string => format.dateTime(new Date(day), { day: 'numeric', month: 'short' });
  const total = (series: Series, of: SignInDay[]): string => {
    const count = of.reduce((sum, day) => sum + countOf(day, series), 0);
    const isCut = series !== 'failures' && of.some((day) => countOf(day, series) >= MOST_A_DAY);
    return isCut ? t('atLeast', { count }) : format.number(count);
  };
  const top = topOfScale(Math.max(...days.flatMap((day) => SERIES.map((series) => countOf(day, series)))));
  // One failure beside thousands of sign-ins still shows.
  const heightOf = (count: number): number => count && Math.max(1.5, (100 * count) / top);

  return (
    <Section title={t('title')} lead={t('lead', { days: days.length })}>
      <dl className={styles.legend}>
        {SERIES.map((series) => (
          <div key={series}>
            <dt className={`muted small ${styles[series]}`}>{t(series)}</dt>
            <dd>{total(series, days)}</dd>
          </div>
        ))}
      </dl>
      {days.some((day) => countOf(day, 'refusals') > 0) && (
        <p className="muted small">
          {t('reasons', { outsideGroups: total('outsideGroups', days), belowLevel: total('belowLevel', days) })}
        </p>
      )}
      <div className={styles.chart} role="img" aria-label={t('chart')}>
        <div className={styles.scale}>
          {[top, top / 2, 0].map((mark) => (
            <span key={mark}>{format.number(mark, { notation: 'compact' })}</span>
          ))}
        </div>
        <svg viewBox={`0 0 ${days.length * 10} 100`} preserveAspectRatio="none" aria-hidden="true">
          <path d="M0 0H1000M0 50H1000M0 100H1000" />
          {days.flatMap((day, position) =>
            SERIES.map((series, side) => (
              <rect
                key={`${day.day} ${series}`}
                className={styles[series]}
                x={position * 10 + 1 + side * 2.75}
                y={100 - heightOf(countOf(day, series))}
                width={2.5}
                height={heightOf(countOf(day, series))}
              >
                <title>{`${dateOf(day)} · ${t(series)} · ${total(series, [day])}`}</title>
              </rect>
            )),
          )}
        </svg>
        <div className={styles.dates}>
          {days
            .filter((_, position) => position === 0 || position === days.length - 1)
            .map((day) => (
              <span key={day.day}>{dateOf(day)}</span>
            ))}
        </div>
      </div>
      <details className={admin.more}>
        <summary>{t('table')}</summary>
        <table className={styles.table}>
          <thead>
            <tr>
              {(['day', ...COLUMNS] as const).map((column) => (
                <th key={column} scope="col">
                  {t(column)}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {days.toReversed().map((day) => (
              <tr key={day.day}>
                <th scope="row">{dateOf(day)}</th>
                {COLUMNS.map((series) => (
                  <td key={series}>{total(series, [day])}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </details>
    </Section>
  );
}
