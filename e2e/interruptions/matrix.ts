import { test } from '../upstream/provider';
import { JOURNEYS } from './journeys';
import { INTERRUPTIONS, walkThrough } from './walk';

export const CASES = Object.keys(JOURNEYS).flatMap((journey) =>
  Object.keys(INTERRUPTIONS).map((interruption) => [journey, interruption]),
);

/** Only a journey through a provider starts one. */
export function caseOf([journey, interruption]) {
  const run = (fixtures) => walkThrough(JOURNEYS[journey], INTERRUPTIONS[interruption], fixtures);
  const body = journey.includes('provider')
    ? ({ page, keyward, site, work }) => run({ page, keyward, site, work })
    : ({ page, keyward, site }) => run({ page, keyward, site });
  return [`${journey} survives ${interruption} at every step`, body];
}

export { test };
