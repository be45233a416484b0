import { flagOf } from '../../model/settings.js';
import { describeSource } from '../../model/source.js';
import type { Status } from '../../model/status.js';
import { withReader } from '../access/reach.js';
import { type Context, ExitStatus } from '../context.js';
import { alignColumns } from '../output/columns.js';
import { guessRows } from '../output/guess-rows.js';
import { countOf, formatBytes, formatNumber, printable } from '../output/text.js';

type Row = readonly [label: string, value: string];

export function run(context: Context): Promise<ExitStatus> {
  const { options, terminal } = context;
  return withReader(context, async (index) => {
    const status = await index.status();
    if (options.json) await terminal.printJson([status]);
    else {
      const lines: string[] = [];
      for (const [title, rows] of Object.entries(sectionsOf(status))) {
        if (rows.length === 0) continue;
        const cells = rows.map(([label, value]) => [printable(`  ${label}`), printable(value)]);
        lines.push('', terminal.style('bold', title));
        lines.push(...(await alignColumns(cells, ['left', 'left'])));
      }
      await terminal.print(...lines.slice(1));
    }
    return ExitStatus.done;
  });
}

const SKETCH_MODE: Row = ['mode', 'sketch, which can miss some relations'];

function sectionsOf(status: Status): Record<string, Row[]> {
  const staged: Row = ['unfinished replaces', formatNumber(status.stagedReplaces)];
  return {
    Index: [
      ['state', status.state],
      ...(status.role === undefined ? [] : [['role', status.role] as const]),
      ['tables', formatNumber(status.tables)],
      ['columns', formatNumber(status.columns)],
      ['values', `${formatNumber(status.pairs)} (distinct within each column)`],
      ['relations', formatNumber(status.relations)],
      ...(status.mayMissRelations ? [SKETCH_MODE] : []),
      ...(status.stagedReplaces > 0 ? [staged] : []),
      ['events', `${formatNumber(status.storedEvents)} stored, up to ${Number(status.sequence)}`],
      ['epoch', status.epoch],
      ['format', String(status.format)],
      ['disk', formatBytes(status.diskBytes)],
      ['memory', formatBytes(status.memoryBytes)],
    ],
    Sources: status.sources.map(({ source, tables }) => [
      describeSource(source),
      countOf(tables, 'table'),
    ]),
    Kafka: status.kafkaPositions.map(({ topic, partition, offset }) => [
      `${topic}[${partition}]`,
      `next offset ${offset}`,
    ]),
    ...guessRows(status.guessed),
    Settings: [
      ...Object.entries(status.settings).map(([name, value]): Row => [flagOf(name), show(value)]),
      ['--hash-key', status.secretHashKey ? '(secret)' : '(none)'],
    ],
  };
}

function show(setting: unknown): string {
  if (!Array.isArray(setting)) return String(setting);
  const entries = setting.map((entry) =>
    typeof entry === 'string' ? entry : JSON.stringify(entry),
  );
  return setting.length === 0 ? '(none)' : entries.join(', ');
}
