/** Says in one sentence why a pair scored as it did. It holds counts, and never a value. */
import type { Relation } from '../model/relation.js';
import { type Pair, toRelation } from '../model/verdict.js';
import { isCoincidence, isUnnamedCoincidence } from './coincidence.js';
import { agreement } from './names.js';
import type { Profile, Texture } from './profile.js';
import { sideBySide } from './table-traits.js';

const VALUES: Record<Texture, string> = {
  inert: 'values',
  dense: 'integers',
  sparse: 'long numbers',
  dates: 'dates',
  serial: 'short codes',
  terse: 'short values',
  codes: 'codes',
  words: 'values',
};

/** By `Agreement`. */
const NAMES = [
  'the names do not agree',
  'the names agree only loosely',
  'the name is a usual role or short form of the other',
  'the names end alike',
  'the names agree',
];

/** For a current relation or a search result, whose ends are the columns' profiles. */
export function explained(pair: Pair): Relation {
  const why = whyOf(pair.from as Profile, pair.to as Profile, pair.overlap);
  return { ...toRelation(pair), why };
}

function whyOf(from: Profile, to: Profile, overlap: number): string {
  const [named, placed] = [from.column !== '', from.table !== ''];
  const beside = sideBySide(from.names.table, to.names.table);
  const clauses = [
    `${foundOf(from, overlap)} in ${targetOf(to)}, covering ${percentOf(overlap, to.distinct)} of it`,
    named && NAMES[agreement(from.names, to.names)],
    placed && (beside ? 'the tables sit side by side' : 'the tables are in different places'),
    from.type !== 'empty' &&
      (named ? isCoincidence : isUnnamedCoincidence)(from, to) &&
      'such an overlap is usually chance',
  ];
  return `${clauses.filter(Boolean).join('; ')}.`;
}

function foundOf({ distinct, texture }: Profile, overlap: number): string {
  if (distinct === 1) return 'The one value is';
  const values = `${distinct.toLocaleString('en-US')} ${VALUES[texture]}`;
  if (overlap === distinct)
    return distinct === 2 ? `Both ${VALUES[texture]} are` : `All ${values} are`;
  return `${overlap.toLocaleString('en-US')} of ${values} ${overlap === 1 ? 'is' : 'are'}`;
}

function targetOf({ ownKey, unique }: Profile): string {
  if (ownKey) return 'a unique column named for its own table';
  return unique ? 'a unique column' : 'a column that repeats its values';
}

/** Rounded down, so that 100% means every value. */
function percentOf(part: number, whole: number): string {
  const percent = Math.floor((100 * part) / whole);
  return percent === 0 ? 'under 1%' : `${percent}%`;
}
