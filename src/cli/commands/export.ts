import { quoted } from '../../model/errors.js';
import { checkFormat, checkSelection } from '../../model/export.js';
import { type Export, type ExportRequest, exporter } from '../../streams/catalogs/export.js';
import type { Omission } from '../../streams/catalogs/format.js';
import { withReader } from '../access/reach.js';
import { type Context, ExitStatus, failIfStopped } from '../context.js';
import type { Terminal } from '../output/terminal.js';
import { countOf, formatNumber, printable } from '../output/text.js';
import { requireTable } from '../tables.js';

export function run(context: Context): Promise<ExitStatus> {
  const { operands, options, terminal, signal } = context;
  const table = operands.at(0);
  const request = {
    format: checkFormat(options.format),
    map: options.map,
    ...checkSelection(options.kind, options.minScore),
  };
  const make = exporter(request);
  return withReader(context, async (index) => {
    if (table !== undefined) await requireTable(index, table);
    const tables = await index.tables();
    const relations = terminal.untilStopped(await index.relations(table));
    await index.close();
    const made = await make({ index: index.settings.name, tables, relations });
    failIfStopped(signal);
    await terminal.printEach(
      terminal.untilStopped(made.pieces),
      process.stdout.isTTY ? tame : String,
    );
    failIfStopped(signal);
    report(terminal, made, request);
    return ExitStatus.done;
  });
}

/** A file must hold names exactly, but a terminal must not obey them. */
function tame(piece: string): string {
  return piece.split('\n').map(printable).join('\n');
}

function report(terminal: Terminal, made: Export, { format, minScore }: ExportRequest): void {
  const reasons: Record<Omission, string> = {
    kind: `not of kind ${made.kind} (--kind any takes them)`,
    score: `score below ${minScore}`,
    'not-contained': 'some values have no match, so the test would fail at once',
    'unwritable-name': `a name that ${format} cannot hold (see --map)`,
    repeated: 'the same join as another, or a column with itself, under the exported names',
    'too-many': 'more than Mermaid draws, so the best were kept (name a table to see its own)',
  };
  terminal.note(`Exported ${countOf(made.relations.length, 'relation')}.`);
  for (const [why, count] of Object.entries(made.leftOut))
    terminal.note(`Left out ${formatNumber(count)}: ${reasons[why as Omission]}.`);
  for (const entry of made.unusedEntries) terminal.warn(`--map ${quoted(entry)} fits no table`);
  const { unmapped } = made;
  if (unmapped.length === 0) return;
  terminal.warn(
    `no --map fits ${countOf(unmapped.length, 'table')}, such as ${quoted(unmapped[0])}: the catalog may know them by other names`,
  );
}
