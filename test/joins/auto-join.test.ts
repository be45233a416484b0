import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { meanOf, qualityOf, webCases } from '../../bench/support/auto-join-cases.js';
import { drawing, generated, THESIS_CASES, tableOf } from '../../bench/support/synthetic-joins.js';
import { autoJoin } from '../../src/joins/auto/auto-join.js';
import { SuffixArray } from '../../src/joins/auto/suffix-array.js';
import { finish } from '../../src/model/work.js';
import { quotedIdentifier } from '../../src/relations/sql.js';
import { readRows } from '../../src/tables/read-rows.js';
import { POSTGRES, startPostgres } from '../support/postgres.js';
import { describeRequiring } from '../support/requirements.js';
import { describeWithData, sharedData } from '../support/shared-data.js';
import { CASES } from './auto-cases.js';

let instance;
let database;
beforeAll(async () => {
  instance = await DuckDBInstance.create(':memory:');
  database = await instance.connect();
});
afterAll(() => {
  database.closeSync();
  instance.closeSync();
});

const join = (left, right, options = {}) => finish(autoJoin(left, right, options));
const pairsOf = (joined) => Array.from(joined.left, (row, at) => `${row},${joined.right[at]}`);
const times = (length, make) => Array.from({ length }, (_, row) => make(row));
const column = (name, cells) =>
  tableOf(
    [name],
    times(cells.length, (row) => [cells[row]]),
  );

async function load(name, { columns, cells, count }) {
  const fields = columns.map((field) => `${quotedIdentifier(field)} VARCHAR`);
  await database.run(`CREATE OR REPLACE TABLE ${name} (place_ INTEGER, ${fields})`);
  const appender = await database.createAppender(name);
  for (let row = 0; row < count; row++) {
    appender.appendInteger(row);
    for (const texts of cells)
      texts[row] ? appender.appendVarchar(texts[row]) : appender.appendNull();
    appender.endRow();
  }
  appender.closeSync();
}

/** Joins, and checks that the SQL gives the pairs that did not come from the fuzzy step. */
async function checked(left, right, options = {}) {
  const joined = join(left, right, options);
  if (joined.sql === undefined) return joined;
  await load('l', left);
  await load('r', right);
  const query = `SELECT l.place_, r.place_ FROM l JOIN r ON ${joined.sql} ORDER BY 1, 2`;
  const pairs = (await database.runAndReadAll(query)).getRows().map(String);
  const inSql = new Set(pairs);
  expect(
    pairsOf(joined).filter((pair) => inSql.has(pair)),
    joined.sql,
  ).toEqual(pairs);
  expect(pairs.length, joined.sql).toBe(joined.count - joined.fuzzyPairs);
  return joined;
}

describe('transformations', () => {
  it.each(Object.keys(THESIS_CASES))("joins every row of the thesis's %s", async (name) => {
    const tables = generated(THESIS_CASES[name], 1000);
    const joined = await checked(tables.left, tables.right);
    expect(qualityOf(joined, tables)).toEqual({ precision: 1, recall: 1 });
    expect(joined).toMatchObject({ method: 'transformed', fuzzyPairs: 0 });
  });

  it.each(Object.keys(CASES))('joins %s', async (name) => {
    const { least = 1, on } = CASES[name];
    const tables = generated(CASES[name], 80);
    const joined = await checked(tables.left, tables.right, { on });
    const { precision, recall } = qualityOf(joined, tables);
    expect(precision, joined.explanation.join('\n')).toBe(1);
    expect(recall, joined.explanation.join('\n')).toBeGreaterThanOrEqual(least);
  });

  it('explains itself in words and in SQL', () => {
    const names = ['Ada Byron', 'Alan Turing', 'Grace Hopper', 'Edsger Dijkstra', 'Tony Hoare'];
    const logins = [
      'abyron@x.org',
      'aturing@x.org',
      'ghopper@x.org',
      'edijkstra@x.org',
      'thoare@x.org',
    ];
    expect(join(column('name', names), column('mail', logins))).toMatchObject({
      explanation: [
        'Rows join where [the first character of left "name" + the last word of left "name" + "@x.org"] equals right "mail".',
      ],
      sql: `lower(trim(concat(left(trim(l."name"), 1), trim(split_part(trim(l."name"), ' ', -1)), '@x.org'))) = lower(trim(r."mail"))`,
    });
  });

  it('says how many pairs are fuzzy, and gives the same answer each time', () => {
    const { left, right } = generated(CASES['a typo in a few'], 40);
    const joined = join(left, right);
    expect(joined.explanation.join(' ')).toMatch(
      /5 pairs came from the fuzzy step.*SQL condition does not/,
    );
    expect(join(left, right)).toEqual(joined);
    expect(join(left, right, { fuzzy: false })).toMatchObject({ count: 35, sql: joined.sql });
  });

  it('changes case where case counts', async () => {
    const tables = generated(CASES.emails, 40);
    const joined = await checked(tables.left, tables.right, { caseSensitive: true, fuzzy: false });
    expect(qualityOf(joined, tables)).toEqual({ precision: 1, recall: 1 });
  });

  it('joins many to one, whichever side is the key', async () => {
    const draw = drawing(2);
    const regions = times(12, (row) => `${draw.name()}.0${row % 3}`);
    const units = column(
      'unit',
      times(90, (row) => `${regions[row % 12]}.${draw.word()}`),
    );
    const wanted = times(90, (row) => `${row},${row % 12}`);
    expect(pairsOf(await checked(units, column('region', regions)))).toEqual(wanted);
    expect((await checked(column('region', regions), units)).count).toBe(90);
  });

  it('joins repeated keys to each copy, and blank keys to nothing', async () => {
    const draw = drawing(3);
    const people = times(20, () => [draw.name(), draw.name()]);
    const left = tableOf(['first', 'last'], [...people, ['', '']]);
    const keys = people.map(([first, last]) => `${last}, ${first}`);
    const joined = await checked(left, column('name', [...keys, keys[0], '', ',', 'N/A']));
    expect(pairsOf(joined)).toEqual([
      '0,0',
      '0,20',
      ...times(19, (row) => `${row + 1},${row + 1}`),
    ]);
  });

  it('keeps odd names, quotes, spaces and letters as text in the SQL', async () => {
    const draw = drawing(4);
    const names = [...times(20, draw.name), 'İzmir', 'ΟΔΟΣ', 'Cafe\u0301s'];
    const left = column(
      'a"; --',
      names.map((name) => `\t${name}\u00a0\\${draw.word()}`),
    );
    const right = column(
      "b'",
      names.map((name) => `it's\n${name.toLowerCase().normalize()}`),
    );
    expect(await checked(left, right, { fuzzy: false })).toMatchObject({ count: 23 });
  });

  it('finds a few rows in a table too large to index', () => {
    const { left, right, wanted } = generated(THESIS_CASES.citations, 30_000);
    const few = { ...left, cells: left.cells.map((cells) => cells.slice(0, 30)), count: 30 };
    const joined = join(few, right);
    expect(joined.count).toBe(30);
    expect(qualityOf(joined, { wanted }).precision).toBe(1);
  });
});

describe('equal values', () => {
  const draw = drawing(5);
  const names = times(40, () => `${draw.name()} ${draw.name()}`);

  it.each([
    [
      ['7.0', '+8', '1e+05', '-0', '007', 'NA', ' x '],
      ['7', '8.00', '100000', '0', '7e0', 'na', 'X'],
      5,
    ],
    [['1e+300', '2.50', '9007199254740993'], ['10e+299', '2.5', '9007199254740992'], 2],
  ])('compares %j as values', async (lefts, rights, count) => {
    const [left, right] = [lefts, rights].map((cells) => column('k', [...names, ...cells]));
    const joined = await checked(left, right, { fuzzy: false });
    expect(joined).toMatchObject({ method: 'equal', count: 40 + count });
  });

  it('follows a foreign key, and not the row numbers beside it', async () => {
    const orders = tableOf(
      ['id', 'customer_id'],
      times(100, (row) => [row + 1, 1 + ((row * 7) % 40)]),
    );
    const customers = tableOf(
      ['id', 'name'],
      times(40, (row) => [row + 1, names[row]]),
    );
    const joined = await checked(orders, customers);
    expect(pairsOf(joined)).toEqual(times(100, (row) => `${row},${(row * 7) % 40}`));
  });

  it('combines columns where none is a key alone', async () => {
    const records = times(60, (row) => [names[row % 12], 2000 + Math.floor(row / 12)]);
    const [left, right] = [records, records.toReversed()].map((all) =>
      tableOf(['place', 'year'], all),
    );
    expect(pairsOf(await checked(left, right))).toEqual(times(60, (row) => `${row},${59 - row}`));
  });

  it('tells namesakes apart by another column', async () => {
    const records = times(21, (row) => [names[row % 20], row + 1]);
    const right = tableOf(
      ['who', 'term'],
      records.map(([name, term]) => [`${name}*`, term]),
    );
    const joined = await checked(tableOf(['name', 'nth'], records), right);
    expect(pairsOf(joined)).toEqual(times(21, (row) => `${row},${row}`));
  });

  it('prefers a transformation that joins far more', async () => {
    const written = names.map((name, row) => (row < 8 ? name : `${name} (${draw.word()})`));
    const left = tableOf(
      ['rank', 'name'],
      names.map((name, row) => [row + 1, name]),
    );
    const right = tableOf(
      ['rank', 'name'],
      written.toReversed().map((name, row) => [row + 1, name]),
    );
    const joined = await checked(left, right, { fuzzy: false });
    expect(pairsOf(joined)).toEqual(times(40, (row) => `${row},${39 - row}`));
  });
});

describe('tables that do not join', () => {
  const unrelated = (name, first, seed) => {
    const draw = drawing(seed);
    const record = (row) => [first + row, `${draw.name()} ${draw.name()}`, draw.below(500)];
    return tableOf([name, 'title', 'score'], times(60, record));
  };

  it.each([
    ['id', 1],
    ['rank', 1],
    ['#', 1],
    ['rownames', 0],
    ['year', 1950],
  ])('is not fooled by two columns named %s, unless told', (name, first) => {
    const [left, right] = [unrelated(name, first, 6), unrelated(name, first, 7)];
    const joined = join(left, right);
    expect(joined).toMatchObject({ method: 'none', count: 0 });
    expect(joined.sql).toBeUndefined();
    expect(joined.explanation.join(' ')).toMatch(/^Nothing joins.*--on/);
    expect(join(left, right, { on: { left: [name], right: [name] } }).count).toBe(60);
  });

  it('does not take a few words for a key because a long list has them, or their like', () => {
    const draw = drawing(11);
    const words = times(500, draw.name);
    const few = column(
      'language',
      times(60, (row) => words[row % 2]),
    );
    expect(join(few, column('word', words)).method).toBe('none');
    const titles = words.map((word) => `${word} ${draw.name()}`);
    const some = [...words.slice(0, 3), 'Quux', 'Yxy', 'Oqq'];
    expect(join(column('title', titles), column('name', some)).method).toBe('none');
  });

  it('names an empty table and an unknown column', () => {
    const table = column('a', ['x']);
    expect(join(table, column('b', [])).explanation[0]).toMatch(/right table has no rows/);
    expect(() => join(table, table, { on: { left: ['a'], right: ['c'] } })).toThrow(
      'the right table has no column "c"',
    );
  });

  it('refuses a join with too many pairs', () => {
    const table = column(
      'a',
      times(8000, () => 'same'),
    );
    expect(() => join(table, table, { on: { left: ['a'], right: ['a'] } })).toThrow(
      /64,000,000 pairs/,
    );
  });
});

describe('bounded work', () => {
  it('finds the key among hundreds of columns', () => {
    const tables = generated(CASES['surname first'], 50);
    const widen = ({ cells, count }, seed) => {
      const draw = drawing(seed);
      const noise = times(300, () => times(count, () => `${draw.word()} ${draw.digits(3)}`));
      return {
        columns: times(301, (at) => `c${at}`),
        cells: noise.toSpliced(250, 0, cells[0]),
        count,
      };
    };
    const joined = join(widen(tables.left, 8), widen(tables.right, 9));
    expect(qualityOf(joined, tables)).toEqual({ precision: 1, recall: 1 });
  });

  it('ends on long and repetitive cells', () => {
    const left = column(
      'a',
      times(100, (row) => 'ab '.repeat(10 + row * 50)),
    );
    const right = column(
      'b',
      times(100, (row) => `${'a'.repeat(10 + row * 200)}b`),
    );
    expect(join(left, right).method).toBe('none');
  });

  it('finds in the suffix array what a search of every value finds', () => {
    const draw = drawing(10);
    const text = () => times(1 + draw.below(12), () => draw.pick('ab c')).join('');
    const values = times(60, text);
    const array = finish(SuffixArray.of(values));
    for (const query of times(200, text)) {
      const { start, end, length } = array.longest(query, 0);
      const holders = (size) =>
        [...values.keys()].filter((at) => values[at].includes(query.slice(0, size)));
      expect(new Set(times(end - start, (at) => array.owner(start + at)))).toEqual(
        new Set(holders(length)),
      );
      if (length < query.length) expect(holders(length + 1)).toEqual([]);
    }
  });
});

describeRequiring(POSTGRES, 'the condition in PostgreSQL', () => {
  it('gives the same pairs', async () => {
    const server = await startPostgres();
    const values = ({ cells, count }) =>
      times(count, (row) => `(${row}, ${cells.map((texts) => `$x$${texts[row]}$x$`)})`);
    const from = (alias, table) =>
      `(VALUES ${values(table)}) AS ${alias}(place_, ${table.columns.map(quotedIdentifier)})`;
    const numerals = (last) => column('k', ['alpha', 'beta', 'gamma', last]);
    const shapes = [...Object.values(CASES), ...Object.values(THESIS_CASES)];
    const all = shapes.map((shape) => generated(shape, 20));
    try {
      for (const { left, right } of [...all, { left: numerals('7.0'), right: numerals('+7') }]) {
        const joined = join(left, right, { fuzzy: false });
        const tables = `${from('l', left)} JOIN ${from('r', right)} ON ${joined.sql ?? 'false'}`;
        const printed = await server.sql(`SELECT l.place_, r.place_ FROM ${tables} ORDER BY 1, 2`);
        expect(printed.replaceAll('|', ',').split('\n').slice(0, -1)).toEqual(pairsOf(joined));
      }
    } finally {
      await server.stop();
    }
  }, 120_000);
});

describeWithData('auto-join', 'the Web benchmark', () => {
  it("reaches the thesis's precision and recall, with SQL that agrees", async () => {
    const qualities = [];
    for await (const one of webCases(sharedData('auto-join'), readRows))
      qualities.push(qualityOf(await checked(one.left, one.right), one));
    expect(meanOf(qualities, 'precision')).toBeGreaterThanOrEqual(0.95);
    expect(meanOf(qualities, 'recall')).toBeGreaterThanOrEqual(0.88);
  }, 120_000);
});

describe('keys made of running numbers', () => {
  const clock = (at) => [Math.floor(at / 3600), Math.floor(at / 60) % 60, at % 60];
  const written = (at) =>
    clock(at)
      .map((part) => `${part}`.padStart(2, '0'))
      .join(':');
  const diagonal = (count) => times(count, (row) => `${row},${row}`);

  it.each([
    [10_000, false],
    [7200, true],
  ])('joins each of %i seconds, and says if the order of columns decided', async (count, tied) => {
    const whole = column('time', times(count, written));
    const parts = tableOf(['a', 'b', 'c'], times(count, clock));
    const backwards = tableOf(
      ['a', 'b', 'c'],
      times(count, (at) => clock(at).reverse()),
    );
    for (const joined of [await checked(parts, whole), await checked(whole, backwards)]) {
      expect(pairsOf(joined)).toEqual(diagonal(count));
      expect(joined.explanation.join().includes('another order')).toBe(tied);
    }
  });

  it('refuses two row numbers, however the rows are sorted', () => {
    const ids = (step) =>
      column(
        'id',
        times(60, (row) => 1 + ((row * step) % 60)),
      );
    expect(join(ids(7), ids(1)).method).toBe('none');
    expect(join(ids(7), ids(11)).method).toBe('none');
  });

  it('joins a few orders to many customers, unless their numbers stop short', async () => {
    const customers = column(
      'id',
      times(100, (row) => row + 1),
    );
    const orders = (step) =>
      tableOf(
        ['id', 'customer_id'],
        times(20, (row) => [1 + ((row * 7) % 20), 3 + (row >> 1) * step]),
      );
    expect(pairsOf(await checked(orders(10), customers))).toEqual(
      times(20, (row) => `${row},${2 + (row >> 1) * 10}`),
    );
    expect(join(orders(1), customers).method).toBe('none');
  });

  it('finds a number behind a letter and zeros', async () => {
    const ids = column(
      'user_id',
      times(500, (row) => row + 1),
    );
    const logins = column(
      'login',
      times(500, (row) => `U${`${row + 1}`.padStart(5, '0')}`),
    );
    expect(pairsOf(await checked(ids, logins))).toEqual(diagonal(500));
  });

  it('joins running numbers under different labels only if names agree, and then by a rule', () => {
    const codes = (label) =>
      column(
        label,
        times(100, (row) => `${label}-${1001 + row}`),
      );
    expect(join(codes('sku'), codes('inv')).method).toBe('none');
    const named = (label) => ({ ...codes(label), columns: ['ticket'] });
    expect(join(named('web'), named('crm'))).toMatchObject({ method: 'transformed', count: 100 });
  });
});
