import type { Reason } from '../model/event.js';
import type { Settings } from '../model/settings.js';
import { isCoincidence } from './coincidence.js';
import type { Decisions } from './decisions.js';
import type { Profile } from './profile.js';

export type RuleSettings = Pick<Settings, 'threshold' | 'minDistinct' | 'top' | 'keepCoincidences'>;

export type Failure = 'too-few-values' | 'below-threshold' | 'coincidence';

/** The first rule that keeps a pair from different tables from holding, the cap aside. */
export function failureOf(
  from: Profile,
  to: Profile,
  overlap: number,
  settings: RuleSettings,
): Failure | undefined {
  if (from.distinct < settings.minDistinct) return 'too-few-values';
  // Division rounds to the nearest double, as reading the threshold did, so 7/100 meets 0.07.
  // Multiplying instead would slip: 0.07 × 100 is above 7.
  if (overlap / from.distinct < settings.threshold) return 'below-threshold';
  return !settings.keepCoincidences && isCoincidence(from, to) ? 'coincidence' : undefined;
}

/** Why a relation has stopped holding, although both of its columns are still there. */
export function removalReason(
  from: Profile,
  to: Profile,
  overlap: number,
  { decisions, settings }: { readonly decisions: Decisions; readonly settings: RuleSettings },
): Reason {
  if (decisions.actionOn(from, to) === 'ignore') return 'ignored';
  return failureOf(from, to, overlap, settings) ?? 'displaced';
}

/** Whether the pair would hold if its overlap were as large as it can be. */
export function couldHold(from: Profile, to: Profile, settings: RuleSettings): boolean {
  if (from.table === to.table) return false;
  return failureOf(from, to, Math.min(from.distinct, to.distinct), settings) === undefined;
}
