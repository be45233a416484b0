/**
 * Relations as dbt's `relationships` tests. dbt renders names as Jinja and then pastes them into
 * SQL, so a name that is not plain is escaped for both.
 */
import { createHash } from 'node:crypto';
import { stringify } from 'yaml';
import type { Relation } from '../../model/relation.js';
import { bareName, isPath, plainName, withoutEnding } from '../../model/table-name.js';
import { quotedIdentifier } from '../../relations/sql.js';
import {
  type Drafting,
  databaseName,
  type Format,
  groupsOf,
  keepIf,
  perTable,
  withoutRepeats,
} from './format.js';

interface Node {
  readonly section: 'models' | 'seeds' | 'sources';
  /** For a source: its database if known, its schema, and its table. Otherwise one plain name. */
  readonly parts: readonly string[];
}

type NodeOf = (table: string) => Node;

const SEED = 'seed:';
/** Warehouses differ in how these are escaped within quotes. */
const UNQUOTABLE = /[`\\\0]|^$/;
/** Unquoted, these work whichever case the warehouse folds names to. */
const ONE_CASE = /^(?:[a-z_][a-z\d_]*|[A-Z_][A-Z\d_]*)$/;
const KEYWORDS = new Set(
  `all and any array as asc at between both by case cast check collate column constraint create cross
  current current_date current_time current_user default desc describe distinct do else end except
  exists false fetch for foreign from full grant group having in index inner intersect interval into
  is join key lateral leading left like limit natural not null of offset on only or order outer over
  partition pivot primary qualify range references right row rows select session_user set show some
  table then to trailing true union unique user using values when where window with`.split(/\s+/),
);

export const dbtFormat: Format = {
  mediaType: 'application/yaml',
  defaultKind: 'foreign-key',
  draft(all, drafting) {
    const nodeOf = nodeNamer(drafting);
    const whole = keepIf(all, drafting, 'not-contained', (r) => r.overlap === r.from.distinct);
    const writable = keepIf(whole, drafting, 'unwritable-name', ({ from, to }) =>
      [from, to].every(({ table, column }) => isWritable(nodeOf(table), column)),
    );
    const relations = withoutRepeats(writable, drafting, nodeOf, 'directed');
    return { relations, pieces: pieces(relations, nodeOf) };
  },
};

function isWritable({ parts }: Node, column: string): boolean {
  return ![...parts, column].some((name) => UNQUOTABLE.test(name));
}

function nodeNamer(drafting: Drafting): NodeOf {
  const files = fileModels(drafting.tables.filter(isPath));
  return perTable((table): Node => {
    const model = drafting.map.partsOf(table) === undefined ? files.get(table) : undefined;
    const parts = model === undefined ? databaseName(table, drafting) : [model];
    if (parts.length > 1) return { section: 'sources', parts: parts.slice(-3) };
    if (!parts[0].startsWith(SEED)) return { section: 'models', parts: [plainName(parts[0])] };
    return { section: 'seeds', parts: [plainName(parts[0].slice(SEED.length))] };
  });
}

/** A file's bare name or, if others share that, as much more of its path as tells it apart. */
function fileModels(files: readonly string[]): Map<string, string> {
  const models = new Map<string, string>();
  for (const shorten of [(file: string): string => file, withoutEnding, bareName]) {
    for (const group of groupsOf(files, (file) => plainName(shorten(file)))) {
      if (group.length === 1 || !models.has(group[0]))
        for (const file of group) models.set(file, plainName(shorten(file)));
    }
  }
  return models;
}

function* pieces(relations: readonly Relation[], nodeOf: NodeOf): Generator<string> {
  yield '# Inferred by joinwatch from the values in these columns.\nversion: 2';
  const keyOf = (table: string): string => JSON.stringify(nodeOf(table));
  const outgoing = new Map(
    groupsOf(relations, ({ from }) => keyOf(from.table)).map((group) => [
      keyOf(group[0].from.table),
      group,
    ]),
  );
  const columnsOf = (table: string): object[] | undefined => {
    const own = outgoing.get(keyOf(table));
    return own && groupsOf(own, ({ from }) => from.column).map((group) => column(group, nodeOf));
  };
  const named = [...new Set(relations.flatMap(({ from, to }) => [from.table, to.table]))];
  const tables = groupsOf(named, keyOf).map(([table]) => table);
  for (const section of ['models', 'seeds'] as const) {
    const tested = tables.filter(
      (table) => nodeOf(table).section === section && outgoing.has(keyOf(table)),
    );
    if (tested.length > 0) yield `${section}:`;
    for (const table of tested)
      yield listItem({ name: nodeOf(table).parts[0], columns: columnsOf(table) });
  }
  // A source that is only pointed at must be declared too.
  const sources = tables.filter((table) => nodeOf(table).section === 'sources');
  if (sources.length > 0) yield 'sources:';
  for (const group of groupsOf(sources, (table) => sourceNames(nodeOf(table))[0]))
    yield listItem(source(group.map((table) => [nodeOf(table), columnsOf(table)])));
}

function source(tables: readonly [Node, columns: object[] | undefined][]): object {
  const [[first]] = tables;
  const [name] = sourceNames(first);
  const [, schema, database] = [...first.parts].reverse();
  return {
    name,
    database: database && literal(database),
    schema: schema === name ? undefined : literal(schema),
    quoting: [schema, database ?? ''].some(hasQuote)
      ? { database: !hasQuote(database ?? ''), schema: !hasQuote(schema) }
      : undefined,
    tables: tables.map(([node, columns]) => {
      const [, table] = sourceNames(node);
      const identifier = node.parts.at(-1) as string;
      if (identifier === table) return { name: table, columns };
      return {
        name: table,
        identifier: literal(identifier),
        quoting: { identifier: !hasQuote(identifier) },
        columns,
      };
    }),
  };
}

function sourceNames({ parts }: Node): [source: string, table: string] {
  return [handle(parts.slice(0, -1).join('_')), handle(parts.at(-1) as string)];
}

/** A digest keeps `a b` apart from `a-b`, which dbt would refuse as one name given twice. */
function handle(name: string): string {
  if (plainName(name) === name) return name;
  return `${plainName(name)}_${createHash('sha256').update(name).digest('hex').slice(0, 6)}`;
}

function column(relations: readonly Relation[], nodeOf: NodeOf): object {
  const name = relations[0].from.column;
  const tests = relations.map(({ to }) => ({
    relationships: {
      arguments: {
        to: reference(nodeOf(to.table)),
        field: needsQuoting(to.column)
          ? `{{ adapter.quote(${jinjaString(to.column)}) }}`
          : literal(to.column),
      },
      // A guess should not stop a build until someone has agreed with it.
      config: { severity: 'warn', tags: ['joinwatch'] },
    },
  }));
  return { name: literal(name), quote: needsQuoting(name) || undefined, data_tests: tests };
}

function reference(node: Node): string {
  if (node.section !== 'sources') return `ref('${node.parts[0]}')`;
  return `source('${sourceNames(node).join("', '")}')`;
}

/** Some versions of dbt double a quote within a name and some do not, so `literal` quotes those itself. */
function hasQuote(name: string): boolean {
  return name.includes('"');
}

function needsQuoting(name: string): boolean {
  return !hasQuote(name) && (!ONE_CASE.test(name) || KEYWORDS.has(name.toLowerCase()));
}

/** Text that Jinja renders as the name. */
function literal(name: string): string {
  if (/^[\p{L}\p{N}_ .-]+$/u.test(name)) return name;
  return `{{ ${jinjaString(hasQuote(name) ? quotedIdentifier(name) : name)} }}`;
}

function jinjaString(name: string): string {
  const escaped = name.replace(/[^\p{L}\p{N}_ .-]/gu, (found) => {
    const code = (found.codePointAt(0) as number).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\U${code.padStart(8, '0')}`;
  });
  return `'${escaped}'`;
}

/** dbt reads YAML 1.1, in which a bare `no` is not text. */
function listItem(item: object): string {
  const text = stringify([item], { version: '1.1', lineWidth: 0, aliasDuplicateObjects: false });
  return text.trimEnd().replace(/^/gm, '  ');
}
