import { DuckDBInstance } from '@duckdb/node-api';
import { parse as parseCsv } from 'csv-parse/sync';
import mermaid from 'mermaid';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { CARDINALITIES } from '../../src/model/relation.js';
import { bareName } from '../../src/model/table-name.js';
import { joinSql } from '../../src/relations/sql.js';
import { TableMap } from '../../src/streams/catalogs/table-map.js';
import { csvRecord } from '../../src/tables/csv-writer.js';
import { TABLE_ENDINGS } from '../../src/tables/formats.js';
import { POSTGRES, startPostgres } from '../support/postgres.js';
import { describeRequiring } from '../support/requirements.js';
import { AWKWARD, AWKWARD_KEYS, exported, key, tablesFor } from './support.js';

async function duckdb(setup) {
  const connection = await (await DuckDBInstance.create()).connect();
  onTestFinished(() => connection.closeSync());
  await connection.run(setup);
  return async (sql) => (await connection.runAndReadAll(sql)).getRows();
}

describe('SQL', () => {
  it('runs in DuckDB, whatever the names', async () => {
    const rows = await duckdb(tablesFor(AWKWARD_KEYS));
    const statements = (await exported({ format: 'sql' }, AWKWARD_KEYS)).text.split('\n\n');
    expect(statements).toHaveLength(AWKWARD.length);
    for (const sql of statements)
      expect((await rows(sql)).map(String).sort()).toEqual(['a,a', 'a,a', 'b,b']);
  });

  it('follows a chain in either direction, through tables of one bare name, and closes a loop', async () => {
    const rows = await duckdb(`CREATE SCHEMA shop;
      CREATE TABLE "eu/T.csv" AS FROM (VALUES (1, 7), (2, 8)) v(a, z);
      CREATE TABLE shop.t AS FROM (VALUES (1, 5), (2, 6)) v(a, b);
      CREATE TABLE t_2 AS FROM (VALUES (5, 7), (6, 0)) v(b, z)`);
    const steps = [key(['shop.t', 'a'], ['eu/T.csv', 'a']), key(['t_2', 'b'], ['shop.t', 'b'])];
    expect(await rows(joinSql(steps))).toHaveLength(2);
    const loop = [...steps, key(['t_2', 'z'], ['eu/T.csv', 'z'])];
    expect(await rows(joinSql(loop))).toEqual([[1, 7, 1, 5, 5, 7]]);
    expect(() => joinSql([steps[0], key(['x', 'a'], ['y', 'a'])])).toThrow('shares no table');
  });

  it('gives a relation and its reverse once', async () => {
    const both = [key(['a', 'x'], ['b', 'x'], { score: 0.5 }), key(['b', 'x'], ['a', 'x'])];
    expect(await exported({ format: 'sql' }, both)).toMatchObject({
      relations: [both[1]],
      leftOut: { repeated: 1 },
    });
  });
});

describeRequiring(POSTGRES, 'SQL in PostgreSQL', () => {
  it('runs, whatever the names', async () => {
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    const long = '表'.repeat(30);
    const keys = [...AWKWARD_KEYS, key([`a/${long}.csv`, 'x'], [`b/${long}.csv`, 'x'])];
    const { text } = await exported({ format: 'sql' }, keys);
    const printed = await postgres.sql(`${tablesFor(keys)}\n${text}`);
    expect(printed.match(/^(a\|a|b\|b)$/gm)).toHaveLength(3 * keys.length);
  });
});

describe('Mermaid', () => {
  /** Mermaid's own reading of a diagram. It keeps entity codes as marks until it draws. */
  async function read(text) {
    await mermaid.parse(text);
    const { db } = await mermaid.mermaidAPI.getDiagramFromText(text);
    const decode = (label) => label.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(code));
    const names = new Map(
      [...db.getEntities().values()].map(({ id, alias }) => [id, decode(alias)]),
    );
    return db
      .getRelationships()
      .map(({ entityA, entityB, roleA }) => [
        names.get(entityA),
        names.get(entityB),
        decode(roleA),
      ]);
  }

  it('reads every name back', async () => {
    const kinds = CARDINALITIES.map((cardinality) =>
      key(['a\\', cardinality], ['style', 'x:#`y`'], { cardinality, kind: 'shared-values' }),
    );
    const keys = [...AWKWARD_KEYS, ...kinds];
    expect(await read((await exported({ format: 'mermaid' }, keys)).text)).toEqual(
      keys.map(({ from, to }) => [from.table, to.table, `${from.column} → ${to.column}`]),
    );
  });

  it.each([5, 200])('keeps the best that Mermaid will draw, with names of %i', async (length) => {
    const keys = Array.from({ length: 600 }, (_, at) =>
      key([`${at}`.padStart(length, 't'), 'a'], ['hub', 'b'], { score: at / 1000 }),
    );
    const { text, relations, leftOut } = await exported({ format: 'mermaid' }, keys);
    const { maxTextSize, maxEdges } = mermaid.mermaidAPI.defaultConfig;
    expect(text.length).toBeLessThanOrEqual(maxTextSize);
    expect(relations.length).toBeLessThanOrEqual(maxEdges);
    expect(await read(text)).toHaveLength(600 - leftOut['too-many']);
    expect(relations).toEqual(keys.slice(leftOut['too-many']).reverse());
  });
});

describe('CSV', () => {
  it('keeps names, but for a mark before a formula', async () => {
    const { text } = await exported({ format: 'csv' }, AWKWARD_KEYS);
    const rows = parseCsv(text, { columns: true });
    expect(rows.map((row) => row.from_column)).toEqual(
      AWKWARD.map((name) => name.replace(/^=/, "'=")),
    );
    expect(rows[0]).toMatchObject({ to_distinct: '3', score: '0.9', id: AWKWARD_KEYS[0].id });
  });

  it('marks all that a spreadsheet would run, and no number', () => {
    const formulas = ['=A1', '+A1', '-1+2', '@SUM(A1)', '\t=A1', '\r=A1', ' =A1', '＝A1'];
    expect(parseCsv(csvRecord(formulas))).toEqual([formulas.map((cell) => `'${cell}`)]);
    expect(csvRecord(['-5', '+1.5e3', -2, 'a=b', 'a;=A1'])).toBe('-5,+1.5e3,-2,a=b,"a;=A1"');
  });
});

describe('names', () => {
  it('drops every ending that is read', () => {
    for (const ending of TABLE_ENDINGS) expect(bareName(`a/b.c${ending}`)).toBe('b.c');
  });

  it.each([
    ['shop/*.csv=db.public.*', 'shop/orders.csv', ['db', 'public', 'orders']],
    ['cdc.*=shop.*', 'cdc.public.orders', ['shop', 'public', 'orders']],
    ['*=raw.{name}', 'eu/v1.2.csv.gz', ['raw', 'v1.2']],
    ['*=raw.{name}', 'plan.xlsx#Q1', ['raw', 'plan_Q1']],
    ['plan.xlsx#*="my.db".stg_*', 'plan.xlsx#Q1', ['my.db', 'stg_Q1']],
    ['day\\=1/*=*', 'day=1/x', ['x']],
    ['sql:a=b', 'a', ['b']],
    ['dbt:a=b', 'a', undefined],
  ])('%s maps %s', (entry, table, parts) => {
    expect(new TableMap([entry], 'sql').partsOf(table)).toEqual(parts);
  });

  const topic = [key(['cdc.public.orders', 'c'], ['shop.customers', 'id'])];
  const sources = { 'cdc.public.orders': 'debezium' };

  it.each([
    ['sql', [], ['FROM "public"."orders"', 'JOIN "shop"."customers"']],
    ['dbt', [], ['name: public', "source('shop', 'customers')"]],
    ['openmetadata', [], ['"joinwatch.default.public.orders"', 'default.shop.customers.id']],
    ['openmetadata', ['cdc.*=pg.shop.*'], ['"pg.shop.public.orders"']],
    ['datahub', [], ['kafka,cdc.public.orders,PROD)', 'external,shop.customers,PROD)']],
    ['datahub', ['cdc.*=postgres:shop.*'], ['Platform:postgres,shop.public.orders,PROD)']],
    [
      'datahub',
      ['*=urn:li:dataset:(urn:li:dataPlatform:s3,b/*,DEV)'],
      ['s3,b/shop.customers,DEV)'],
    ],
  ])('names topics and update tables for %s with %j', async (format, map, expected) => {
    const { text } = await exported({ format, map }, topic, sources);
    for (const part of expected) expect(text).toContain(part);
  });

  it('tells files of one name apart in dbt', async () => {
    const files = ['eu/orders.csv', 'us/orders.csv', 'us/orders.json', 'eu/items.csv'];
    const keys = files.map((file) => key([file, 'c'], ['customers.csv', 'id']));
    const { models } = parseYaml((await exported({ format: 'dbt' }, keys)).text);
    expect(models.map(({ name }) => name)).toEqual([
      'eu_orders',
      'us_orders_csv',
      'us_orders_json',
      'items',
    ]);
  });

  it('counts all that it leaves out', async () => {
    const to = ['c.csv', 'id'];
    const keys = [
      key(['a1.csv', 'c'], to),
      key(['a2.csv', 'c'], to),
      key(['a1.csv', 'c'], ['a2.csv', 'c']),
      key(['b.csv', 'c'], to, { kind: 'shared-values' }),
      key(['b.csv', 'd'], to, { score: 0.1 }),
      key(['b.csv', 'e'], to, { overlap: 1 }),
      key(['b.csv', 'f`'], to),
    ];
    const made = await exported({ format: 'dbt', minScore: 0.5, map: ['a?.csv=a', 'z=y'] }, keys);
    expect(made).toMatchObject({ relations: [keys[0]], unusedEntries: ['z=y'] });
    expect(made.leftOut).toEqual({
      kind: 1,
      score: 1,
      'not-contained': 1,
      'unwritable-name': 1,
      repeated: 2,
    });
    const long = await exported({ format: 'datahub' }, [key(['表'.repeat(60), 'c'], to)]);
    expect([long.text, long.leftOut]).toEqual(['[\n]\n', { 'unwritable-name': 1 }]);
  });
});
