/** Says why a search may have found nothing, and what to try. */
import { EMPTY_STATS, statsOf } from '../../model/column-stats.js';
import type { Query } from '../../model/query.js';
import { ValueClass } from '../../model/value-class.js';
import { isCoincidence } from '../../relations/coincidence.js';
import { Profile } from '../../relations/profile.js';
import { ValueHasher } from '../../sketches/value-hasher.js';
import { hashList } from '../../streams/search.js';
import type { IndexAccess } from '../access/index-access.js';
import type { Options } from '../options/table.js';

type Traits = Pick<Profile, 'type' | 'distinct'>;

const ANY_COLUMN =
  'Integers and very short lists join only where the names agree; measurements and flags never do.';
const OTHER_HASHES =
  "A sketch must be made with the index's own --case-sensitive, --missing and --hash-key.";

/** Without a query, every column of a table was searched. */
export async function whyEmpty(
  index: IndexAccess,
  query: Query | undefined,
  { minContainment, minJaccard, method = 'josie' }: Options,
): Promise<string[]> {
  if ((await index.status()).columns === 0) return ['The index is empty.'];
  const traits = query && (await traitsOf(index, query));
  if (traits?.distinct === 0) return ['The query has no values, apart from missing ones.'];
  const reasons: (string | undefined)[] = [];
  if (query !== undefined && 'sketch' in query) reasons.push(OTHER_HASHES);
  else if (!index.settings.keepCoincidences)
    reasons.push(traits ? coincidenceOf(traits, query?.column !== undefined) : ANY_COLUMN);
  if (minContainment || minJaccard) reasons.push('A lower minimum may find some.');
  if (method !== 'josie') reasons.push(`${method} can miss columns; --method josie cannot.`);
  const given = reasons.filter((reason) => reason !== undefined);
  return given.length > 0 ? given : ['No other column that it could join has any of its values.'];
}

function coincidenceOf({ type, distinct }: Traits, named: boolean): string | undefined {
  // The rule itself is asked, of two such columns whose names do not agree.
  const classCounts = EMPTY_STATS.classCounts.with(ValueClass.text, distinct);
  const [from, to] = ['this', 'other'].map(
    (name) =>
      new Profile(0, { table: name, column: name }, { distinct, cells: distinct, classCounts }),
  );
  if (type === 'measurement' || type === 'flag')
    return `These values are ${type}s, whose overlaps are taken for coincidences.`;
  if (type === 'integer') {
    return named
      ? 'Integers overlap by chance, so they join only with a key whose name agrees with theirs.'
      : 'Integers overlap by chance, so they join only with a column that is unique or named like a key.';
  }
  return named && isCoincidence(from, to)
    ? 'So few distinct values join only with a column whose name agrees with theirs.'
    : undefined;
}

async function traitsOf(index: IndexAccess, query: Query): Promise<Traits | undefined> {
  if ('sketch' in query) return undefined;
  if (!('values' in query))
    return (await index.columns(query.table)).find(({ column }) => column === query.column);
  const { caseSensitive, missing } = index.settings;
  const values = hashList(query.values, query.counts, new ValueHasher({ caseSensitive, missing }));
  return new Profile(0, { table: '', column: '' }, statsOf(values));
}
