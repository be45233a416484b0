/** Whether a relation is a foreign key: `to` is the key of its table, and `from` points at it. */
import { Agreement, Home } from './names.js';
import type { Profile } from './profile.js';
import { sideBySide } from './table-traits.js';

/** The choices that the `quality` benchmark makes afresh without each database in turn. */
export interface KindTuning {
  /** The least agreement of names that needs no support from coverage. */
  readonly sureAgreement: number;
  /** The share of a key that supports weaker names, or a table that is elsewhere. */
  readonly coverage: number;
  /** With fewer values than this, neither coverage nor uniqueness is more than luck. */
  readonly values: number;
  /** Whether `team_name` can be a key, or only a copy that travels beside one. */
  readonly labels: boolean;
}

export const KIND_TUNING: KindTuning = {
  sureAgreement: Agreement.role,
  coverage: 0.5,
  values: 20,
  labels: false,
};

export function isForeignKey(
  from: Profile,
  to: Profile,
  overlap: number,
  names: number,
  tuning = KIND_TUNING,
): boolean {
  if (!to.unique || to.names.guest) return false;
  const [source, target] = [from.names, to.names];
  if (source.says === 'label' && !tuning.labels) return false;
  const beside = sideBySide(source.table, target.table);
  const covers = overlap >= tuning.coverage * to.distinct;
  const distinctive = from.texture !== 'dense' && from.texture !== 'serial';
  if (to.ownKey && names !== Agreement.none) {
    // Between two unique columns, the one more surely at home is the key; equals are copies.
    if (from.unique && source.home >= target.home) return false;
    if (beside)
      return (names >= tuning.sureAgreement && !otherPrefix(from, to)) || covers || distinctive;
    if (!source.keyLike || !target.keyLike) return false;
    return distinctive || (names >= Agreement.ending && covers && overlap >= tuning.values);
  }
  if (!beside || from.type === 'date' || target.says === 'label') return false;
  // The values alone have made this pair, so any name will do for `from`.
  if (to.ownKey) return target.keyLike && (!from.unique || isSubtype(from, to));
  if (from.unique || (to.distinct < tuning.values && !distinctive)) return false;
  // A table named in several words mostly links others, and a key that it is not named for is theirs.
  if (target.table.subject.length > 1 && target.says === 'key' && !target.natural) return false;
  if (names === Agreement.none) return source.keyLike && target.keyLike;
  return target.keyLike || target.says === 'nothing';
}

/** `shop_orders` and `crm_customers` may be two databases in one folder. */
function otherPrefix({ names: source }: Profile, { names: target }: Profile): boolean {
  const [own, other] = [source.table.subject, target.table.subject];
  return target.home === Home.ending && own.length > 1 && own[0] !== other[0];
}

/** Some of a table's keys, once each. If they are `from`'s own key too, only codes are proof. */
function isSubtype(from: Profile, to: Profile): boolean {
  if (!from.names.keyLike) return false;
  return !from.ownKey || (from.texture === 'codes' && from.distinct < to.distinct);
}
