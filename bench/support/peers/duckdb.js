/** DuckDB, in memory and on all cores. Each export is called in a process of its own. */
import { statSync } from 'node:fs';
import { timed } from '../report.js';
import { RULES } from './input.js';

const literal = (text) => `'${text.replaceAll("'", "''")}'`;

export async function missingDuckDb() {
  const loaded = await import('@duckdb/node-api').catch(() => undefined);
  return loaded ? undefined : 'the package @duckdb/node-api, built for this system';
}

async function connect() {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  return (await DuckDBInstance.create(':memory:')).connect();
}

/** Its buffers are sized by the longest line that is allowed, so that is no more than need be. */
function linesOf(file) {
  const longest = Math.max(2 ** 24, Math.min(2 ** 28, statSync(file).size));
  return `read_json(${literal(file)}, format = 'newline_delimited', maximum_object_size = ${longest},
    columns = {'table': 'VARCHAR', 'column': 'VARCHAR', 'values': 'VARCHAR[]'})`;
}

/**
 * Values are hashed to 64 bits, as ours are, so that joins compare integers. `place` orders the
 * columns by size, and `name_order` by name.
 */
async function load(file) {
  const connection = await connect();
  await connection.run(`
    CREATE TABLE lines AS
      SELECT "table", "column", list_transform("values", lambda value: hash(value)) AS hashes
      FROM ${linesOf(file)};
    CREATE TABLE columns AS
      SELECT rowid::INTEGER AS id, len(hashes)::INTEGER AS size,
        dense_rank() OVER (ORDER BY "table")::INTEGER AS home,
        row_number() OVER (ORDER BY len(hashes), rowid)::INTEGER AS place,
        row_number() OVER (ORDER BY "table", "column")::INTEGER AS name_order
      FROM lines;
    CREATE TABLE pairs AS
      SELECT place, unnest(hashes) AS value FROM lines JOIN columns ON id = lines.rowid
      ORDER BY place;
    DROP TABLE lines;`);
  return connection;
}

/** Each overlap is counted once for both directions, and never for a column too small to matter. */
const RELATIONS = `
  WITH large AS (
    SELECT * FROM pairs WHERE place >= (
      SELECT min(place) FROM columns WHERE size >= ${RULES.threshold * RULES.minDistinct})
  ), counted AS MATERIALIZED (
    SELECT a.place AS smaller, b.place AS larger, count(*) AS overlap
    FROM large a JOIN large b ON a.value = b.value AND a.place < b.place GROUP BY ALL
  ), directed AS (
    FROM counted UNION ALL SELECT larger, smaller, overlap FROM counted
  )
  SELECT source.id, target.id, overlap
  FROM directed JOIN columns source ON source.place = smaller
    JOIN columns target ON target.place = larger
  WHERE source.home <> target.home AND source.size >= ${RULES.minDistinct}
    AND overlap / source.size >= ${RULES.threshold}::DOUBLE`;

const TOP_TEN = `
  SELECT id, overlap FROM (
    SELECT place, count(*)::INTEGER AS overlap FROM pairs
    WHERE value IN (SELECT value FROM pairs WHERE place = $1) GROUP BY place
  ) JOIN columns USING (place)
  WHERE home <> $2 ORDER BY overlap DESC, name_order LIMIT 10`;

/** Writes `from,to,overlap` for each relation, and gives the time of that query alone. */
export async function relations({ file, output }) {
  const connection = await load(file);
  const statement = `COPY (${RELATIONS}) TO ${literal(output)} (FORMAT csv, HEADER false)`;
  return { queryMilliseconds: await timed(() => connection.run(statement)) };
}

/** The same relations by the query that one would write first: a self-join on the strings. */
export async function plainRelations({ file, output }) {
  const connection = await connect();
  await connection.run(`
    CREATE TABLE lines AS FROM ${linesOf(file)};
    CREATE TABLE pairs AS
      SELECT rowid AS id, "table", len("values") AS size, unnest("values") AS value FROM lines;
    COPY (
      SELECT a.id, b.id, count(*) FROM pairs a JOIN pairs b ON a.value = b.value
      WHERE a."table" <> b."table" AND a.size >= ${RULES.minDistinct} GROUP BY a.id, b.id, a.size
      HAVING count(*) / a.size >= ${RULES.threshold}::DOUBLE
    ) TO ${literal(output)} (FORMAT csv, HEADER false)`);
}

/** The ten best `[column, overlap]` for each of these columns, and the time that each took. */
export async function topTen({ file, queries }) {
  const connection = await load(file);
  const columns = await connection.runAndReadAll('SELECT place, home FROM columns ORDER BY id');
  const parameters = columns.getRows();
  const statement = await connection.prepare(TOP_TEN);
  const answers = [];
  const round = async () => {
    const times = [];
    for (const [at, query] of queries.entries()) {
      const ask = async () => {
        statement.bind(parameters[query]);
        answers[at] = (await statement.runAndReadAll()).getRows();
      };
      times.push(await timed(ask));
    }
    return times;
  };
  await round();
  return { times: await round(), answers };
}
