import { withReader } from '../access/reach.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import { printRelationTable } from '../output/relation-text.js';
import { countOf } from '../output/text.js';
import { requireTable } from '../tables.js';

export function run(context: Context): Promise<ExitStatus> {
  const { operands, options, terminal, signal } = context;
  const table = operands.at(0);
  return withReader(context, async (index) => {
    if (table !== undefined) await requireTable(index, table);
    const relations = terminal.untilStopped(await index.relations(table, options.explain));
    // A slow reader of the output should not keep others from the state.
    await index.close();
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
