import { quoted } from '../../model/errors.js';
import type { Engine } from '../../operators/engine.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { withReader } from '../open.js';
import { printRelationTable } from '../output/relation-text.js';
import { countOf } from '../output/text.js';

export function run(context: Context): Promise<ExitStatus> {
  const { operands, options, terminal, signal } = context;
  const table = operands.at(0);
  return withReader(context, async (engine) => {
    if (table !== undefined && engine.ownerOf(table) === undefined) {
      throw new Error(`the index has no table ${quoted(table)}${await suggest(engine, table)}`);
    }
    const relations = terminal.untilStopped(await engine.relations(table));
    // A slow reader of the output should not keep others from the state.
    await engine.close();
    if (options.json) await terminal.printJson(relations);
    else {
      const count = await printRelationTable(terminal, relations);
      if (count === 0) await terminal.print('No relations.');
      else if (!signal.aborted) await terminal.print('', `${countOf(count, 'relation')}.`);
    }
    failIfStopped(signal);
    return ExitStatus.done;
  });
}

/** People leave out a table's folder or extension, so the shortest name that holds theirs is best. */
async function suggest(engine: Engine, table: string): Promise<string> {
  const { sources } = await engine.status();
  const [nearest] = sources
    .flatMap(({ source }) => [...engine.tablesOf(source).keys()])
    .filter((name) => name.toLowerCase().includes(table.toLowerCase()))
    .sort((a, b) => a.length - b.length);
  return nearest === undefined ? '' : `; did you mean ${quoted(nearest)}?`;
}
