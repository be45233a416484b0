/** Exports, judged by the programs that they are for. */
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { beforeAll, expect, it } from 'vitest';
import { missingPythonTools, pythonWith } from '../../scripts/python.js';
import { CARDINALITIES } from '../../src/model/relation.js';
import { describeRequiring } from '../support/requirements.js';
import { temporaryDirectory } from '../support/temporary.js';
import { AWKWARD, AWKWARD_KEYS, exported, key, quoted, tablesFor } from './support.js';

const PACKAGES = [
  'acryl-datahub==1.7.0.19',
  'dbt-adapters==1.25.0',
  'dbt-core==1.11.16',
  'dbt-duckdb==1.12.0',
  'duckdb==2.0.1',
  'pydantic==2.14.4',
  'email-validator==2.3.0',
  'antlr4-python3-runtime==4.9.3',
];
const NO_TELEMETRY = {
  DATAHUB_TELEMETRY_ENABLED: 'false',
  DBT_SEND_ANONYMOUS_USAGE_STATS: 'false',
  DO_NOT_TRACK: '1',
};
const KEYS = [
  ...AWKWARD_KEYS,
  ...CARDINALITIES.map((cardinality) => key(['a', cardinality], ['b', 'id'], { cardinality })),
];
const needs = missingPythonTools();

describeRequiring({ met: needs === undefined, needs }, "the targets' own checkers", () => {
  let python;
  beforeAll(async () => {
    python = await pythonWith('catalogs', PACKAGES, { alone: ['openmetadata-ingestion==2.0.7.0'] });
  }, 300_000);

  function folderWith(files) {
    const cwd = temporaryDirectory();
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    const env = { ...process.env, ...NO_TELEMETRY, HOME: cwd };
    const run = (...args) =>
      promisify(execFile)(python, args, { cwd, env }).then(
        ({ stdout }) => stdout,
        ({ stdout, stderr }) => Promise.reject(new Error(stdout + stderr)),
      );
    return { cwd, run };
  }

  it('DataHub accepts the proposals, and builds the same dataset URNs', async () => {
    const { text } = await exported({ format: 'datahub' }, KEYS);
    const { run } = folderWith({ 'good.json': text, 'bad.json': text.replace('N_ONE', 'N_TWO') });
    expect(await run('-m', 'datahub', 'check', 'metadata-file', 'good.json')).toContain(
      `${2 * KEYS.length} MCEs found - all valid`,
    );
    await expect(run('-m', 'datahub', 'check', 'metadata-file', 'bad.json')).rejects.toThrow(
      'N_TWO',
    );
    const script = `import json, sys
from datahub.metadata.urns import DatasetUrn
print(json.dumps([DatasetUrn("file", name).urn() for name in sys.argv[1:]]))`;
    const theirs = await run('-c', script, ...AWKWARD_KEYS.map(({ from }) => from.table));
    const ours = JSON.parse(text).flatMap(({ aspect }) => aspect.json.source ?? []);
    expect(ours.slice(0, AWKWARD.length)).toEqual(JSON.parse(theirs));
  });

  it('OpenMetadata accepts the constraints, and reads the names back', async () => {
    const { text } = await exported({ format: 'openmetadata' }, KEYS);
    const { run } = folderWith({ 'good.json': text });
    const script = fileURLToPath(new URL('check-openmetadata.py', import.meta.url));
    const partsOf = ({ table, column }) => ['joinwatch', 'default', 'default', table, column];
    expect(JSON.parse(await run(script, 'good.json'))).toEqual(
      KEYS.map(({ from, to }) => [partsOf(from), partsOf(to)]),
    );
  });

  it('dbt runs the tests on models, seeds and sources, and finds an orphan', async () => {
    const plain = [
      key(['eu/orders.csv', 'customer_id'], ['customers.csv', 'id']),
      key(['zones.csv', 'customer_id'], ['customers.csv', 'id']),
    ];
    const sources = [...AWKWARD_KEYS, key(['child-x.csv', 'c'], ['child x.csv', 'c'])];
    const map = ['child*=raw data.{name}', 'parent*=raw\\"data.{name}', 'zones.csv=seed:zones'];
    const { text, leftOut } = await exported({ format: 'dbt', map }, [...plain, ...sources]);
    expect(leftOut).toEqual({});
    const { cwd, run } = folderWith({
      'dbt_project.yml': '{name: lake, profile: lake}',
      'profiles.yml': 'lake: {target: t, outputs: {t: {type: duckdb, path: lake.duckdb}}}',
      'models/joinwatch.yml': text,
      'models/customers.sql': 'select 1 as id',
      'models/orders.sql': 'select 1 as customer_id union all select 404',
      'seeds/zones.csv': 'customer_id\n1\n',
    });
    const database = await DuckDBInstance.create(join(cwd, 'lake.duckdb'));
    const connection = await database.connect();
    const nameOf = (table) =>
      [table.startsWith('child') ? 'raw data' : 'raw"data', table.slice(0, -4)]
        .map(quoted)
        .join('.');
    await connection.run(
      `CREATE SCHEMA "raw data"; CREATE SCHEMA "raw""data"; ${tablesFor(sources, nameOf)}`,
    );
    connection.closeSync();
    database.closeSync();
    expect(await run('-c', 'from dbt.cli.main import cli; cli()', 'build')).not.toMatch(
      /\[WARNING\]/,
    );
    const { results } = JSON.parse(readFileSync(join(cwd, 'target/run_results.json'), 'utf8'));
    const tests = results.filter((result) => result.unique_id.startsWith('test.'));
    expect(tests).toHaveLength(plain.length + sources.length);
    expect(tests.filter(({ status }) => status !== 'pass')).toMatchObject([
      { status: 'warn', failures: 1, unique_id: expect.stringContaining('orders_customer_id') },
    ]);
  });
});
