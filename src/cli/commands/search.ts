import { JoinwatchError, quoted } from '../../model/errors.js';
import type { Query } from '../../model/query.js';
import type { Relation } from '../../model/relation.js';
import { checkSearchOptions, DEFAULT_K, type SearchOptions } from '../../model/search.js';
import { rankTables } from '../../relations/table-ranking.js';
import type { IndexAccess } from '../access/index-access.js';
import { withReader } from '../access/reach.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { describeWork, printColumnMatches, printTableMatches } from '../output/search-text.js';
import { countOf } from '../output/text.js';
import { type Queries, READING_SETTINGS, subjectOf } from '../search/queries.js';
import { whyEmpty } from '../search/why-empty.js';

export async function run(context: Context): Promise<ExitStatus> {
  const { options, terminal, signal } = context;
  const { k, minContainment, minJaccard, method, verify, explain } = options;
  const asked = { k, minContainment, minJaccard, method, verify, explain } as SearchOptions;
  checkSearchOptions(asked);
  const subject = await subjectOf(context);
  const byTable = subject.kind !== 'list' && options.column === undefined;
  const limit = k ?? ((minContainment ?? minJaccard) === undefined ? DEFAULT_K : Infinity);
  const work = async (index: IndexAccess): Promise<ExitStatus> => {
    const queries = await subject.queries(index);
    // Tables rank by score and columns by overlap, so no column's results may be cut short.
    const each = byTable ? { ...asked, k: undefined, minContainment: minContainment ?? 0 } : asked;
    const results = await ask(index, queries, each, context);
    if (results.length === 0 && !options.json) {
      const reasons = await whyEmpty(index, byTable ? undefined : queries[0](), options);
      await terminal.print('No matches.', ...reasons);
      return ExitStatus.done;
    }
    // A slow reader of the output should not keep others from the state.
    await index.close();
    const tables = byTable ? rankTables(results).slice(0, limit) : undefined;
    if (options.json) await terminal.printJson(tables ?? results);
    else {
      if (tables) await printTableMatches(terminal, tables);
      else await printColumnMatches(terminal, results);
      const count = (tables ?? results).length;
      const more = count === limit ? '; a larger --k may show more' : '';
      await terminal.print('', `${countOf(count, tables ? 'table' : 'column')}${more}.`);
      if (results.some(({ exact }) => !exact)) {
        const remedy = options.sketch === undefined ? '; --verify checks them' : '';
        await terminal.print(`Figures with ~ are estimates${remedy}.`);
      }
    }
    failIfStopped(signal);
    return ExitStatus.done;
  };
  return withReader(context, work, subject.kind === 'file' ? READING_SETTINGS : []);
}

async function ask(
  index: IndexAccess,
  queries: Queries,
  asked: SearchOptions,
  { options, terminal, signal }: Context,
): Promise<Relation[]> {
  const found: Relation[][] = [];
  for (const build of queries) {
    const query = build();
    const { results, explain } = await index.search(query, asked).catch((error: unknown) => {
      throw index.remote ? withWayOut(error, query) : error;
    });
    failIfStopped(signal);
    if (options.explain) terminal.note(`${query.column ?? 'query'}: ${describeWork(explain)}`);
    found.push(results);
  }
  return found.flat();
}

/** The service's own advice is for programs that call its API. */
function withWayOut(error: unknown, { column }: Query): unknown {
  if (!(error instanceof JoinwatchError) || error.code !== 'limit-exceeded') return error;
  const what = column === undefined ? 'the list of values' : `the column ${quoted(column)}`;
  const [cause] = error.message.split(':');
  const message = `${what} is too large to send to the service (${cause}): index it and search with --table, or stop the service first`;
  return new JoinwatchError('limit-exceeded', message);
}
