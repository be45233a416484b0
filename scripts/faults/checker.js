/**
 * Judges what the topics hold against the guarantees in the manual. It shares no code with the
 * product, so that a mistake there cannot be repeated here. Each topic is a list of
 * `{ partition, offset, key, value, headers }`.
 */
import { execFile } from 'node:child_process';
import { isDeepStrictEqual, promisify } from 'node:util';

const TOPICS = {
  updates: 'updates',
  events: 'events',
  mirror: 'relations',
  letters: 'dead-letters',
};
const OPS = ['add', 'delete', 'replace', 'drop'];
const MIN_DISTINCT = 2;
/** The default threshold of 0.8, in twentieths. */
const MIN_STEP = 16;

/** All committed records of the four topics of an index. */
export async function readTopics(brokers, name) {
  const topics = {};
  for (const [field, suffix] of Object.entries(TOPICS)) {
    const args = ['-b', brokers.join(','), '-t', `${name}.${suffix}`, '-C', '-e', '-q', '-J'];
    args.push('-o', 'beginning', '-X', 'isolation.level=read_committed');
    const options = { maxBuffer: 2 ** 31, timeout: 120_000, encoding: 'buffer' };
    const { stdout } = await promisify(execFile)('kcat', args, options);
    topics[field] = Array.from(linesOf(stdout), (line) => {
      const { partition, offset, key, payload, headers = [] } = JSON.parse(line);
      return { partition, offset, key, value: payload, headers };
    });
  }
  return topics;
}

/** A long run's topic is more than one string can hold. */
function* linesOf(bytes) {
  for (let start = 0, end = bytes.indexOf(10); end >= 0; end = bytes.indexOf(10, start)) {
    yield bytes.toString('utf8', start, end);
    start = end + 1;
  }
}

/** One line for each broken guarantee. The index must keep coincidences, and have no `--top`. */
export function findProblems({ updates, events, mirror, letters }) {
  const problems = [];
  const report = (problem) => problems.push(problem);
  const parsed = events.map(({ value }) => JSON.parse(value));
  checkSequences(parsed, report);
  const eventIds = parsed.map(({ id }) => id);
  checkEpochs('events', eventIds, report);
  const mirrorIds = mirror.map(({ headers }) => headers[headers.indexOf('event-id') + 1]);
  checkEpochs('mirror', mirrorIds, report);
  const mirrored = foldMirror(mirror);
  compare(['the events', foldEvents(parsed, report)], ['the mirror', mirrored], report);
  const { tables, bad } = replay(updates);
  const figures = new Map([...mirrored].map(([pair, { kind: _, ...rest }]) => [pair, rest]));
  compare(['brute force', bruteForce(tables)], ['the mirror', figures], report);
  checkMarkers(tables, parsed, report);
  checkLetters(bad, letters, report);
  return problems;
}

export const epochOf = (id) => id.slice(0, id.lastIndexOf('-'));

const pairOf = ({ from, to }) => `${from.table}:${from.column} -> ${to.table}:${to.column}`;
const placeOf = ({ partition, offset }) => `partition ${partition}, offset ${offset}`;

function stateOf({ kind, cardinality, overlap, from }) {
  return { kind, cardinality, step: Math.floor((20 * overlap) / from.distinct) };
}

/** Sequences are consecutive within an epoch, and may rise by more where it changes. */
function checkSequences(events, report) {
  const ids = new Set();
  let last = { epoch: undefined, sequence: 0 };
  for (const { id, sequence: digits } of events) {
    const [epoch, sequence] = [epochOf(id), Number(digits)];
    if (id !== `${epoch}-${digits}`) report(`event ${id} has the sequence ${digits}`);
    if (ids.has(id)) report(`event ${id} is repeated`);
    else if (sequence <= last.sequence) report(`event ${id} follows sequence ${last.sequence}`);
    else if (epoch === last.epoch && sequence > last.sequence + 1) {
      report(`events are lost between sequence ${last.sequence} and ${id}`);
    }
    ids.add(id);
    last = { epoch, sequence };
  }
}

/** A record from a writer that had been replaced, such as one that woke from a pause, shows here. */
function checkEpochs(topic, ids, report) {
  const ended = new Set();
  let current;
  for (const id of ids) {
    const epoch = epochOf(id);
    if (epoch === current) continue;
    if (ended.has(epoch)) report(`${topic}: ${id} comes after epoch ${current} has published`);
    ended.add(current);
    current = epoch;
  }
}

function foldEvents(events, report) {
  const held = new Map();
  for (const { id, type, data } of events) {
    const [pair, verb, state] = [pairOf(data), type.split('.').at(-1), stateOf(data)];
    const before = held.get(pair);
    if ((verb === 'added') !== (before === undefined)) {
      report(`event ${id}, ${verb}, is out of turn: ${pair}`);
    } else if (verb === 'changed' && !isDeepStrictEqual(data.previous, before)) {
      report(`event ${id} has previous ${show(data.previous)}, not ${show(before)}`);
    } else if (verb === 'changed' && isDeepStrictEqual(state, before)) {
      report(`event ${id} changes nothing: ${pair}`);
    }
    if (verb === 'removed') held.delete(pair);
    else held.set(pair, state);
  }
  return held;
}

function foldMirror(records) {
  const values = [...new Map(records.map(({ key, value }) => [key, value])).values()];
  const relations = values.filter((value) => value !== null).map((value) => JSON.parse(value));
  return new Map(relations.map((relation) => [pairOf(relation), stateOf(relation)]));
}

const show = (state) => JSON.stringify(state) ?? 'nothing';

function compare([leftName, left], [rightName, right], report) {
  for (const pair of new Set([...left.keys(), ...right.keys()])) {
    const [one, other] = [left.get(pair), right.get(pair)];
    if (isDeepStrictEqual(one, other)) continue;
    report(`${pair}: ${show(one)} by ${leftName}, but ${show(other)} by ${rightName}`);
  }
}

/** Knows only the kinds of bad message that the fault run sends. */
function parseUpdate(text) {
  try {
    const update = JSON.parse(text);
    const isWhole = update.op === 'drop' || Array.isArray(update.values);
    return OPS.includes(update.op) && isWhole ? update : undefined;
  } catch {
    return undefined;
  }
}

/** A table's updates are all in one partition, so the order between partitions does not matter. */
function replay(messages) {
  const tables = new Map();
  const bad = [];
  for (const message of messages) {
    const update = parseUpdate(message.value);
    if (update === undefined) bad.push(placeOf(message));
    else apply(tables, update);
  }
  return { tables, bad };
}

function apply(tables, { op, table, column, values, counts }) {
  if (op === 'drop') {
    if (column === undefined) tables.delete(table);
    else tables.get(table)?.delete(column);
    return;
  }
  const columns = tables.get(table) ?? new Map();
  const tally = (op !== 'replace' && columns.get(column)) || new Map();
  tables.set(table, columns.set(column, tally));
  for (const [index, value] of values.entries()) {
    const count = (tally.get(value) ?? 0) + (op === 'delete' ? -1 : 1) * (counts?.[index] ?? 1);
    if (count > 0) tally.set(value, count);
    else tally.delete(value);
  }
}

function bruteForce(tables) {
  const columns = [...tables].flatMap(([table, tallies]) =>
    Array.from(tallies, ([column, tally]) => {
      const side = [...tally.values()].every((count) => count === 1) ? 'one' : 'many';
      return { table, column, tally, side };
    }),
  );
  const relations = new Map();
  for (const from of columns.filter(({ tally }) => tally.size >= MIN_DISTINCT)) {
    for (const to of columns.filter(({ table }) => table !== from.table)) {
      const overlap = [...from.tally.keys()].filter((value) => to.tally.has(value)).length;
      const step = Math.floor((20 * overlap) / from.tally.size);
      if (step < MIN_STEP) continue;
      relations.set(pairOf({ from, to }), { cardinality: `${from.side}-to-${to.side}`, step });
    }
  }
  return relations;
}

/** A marker's table never changes, so it has one event in all. */
function checkMarkers(tables, events, report) {
  const counts = tallyOf(events.map(({ data }) => data.from.table));
  for (const table of tables.keys()) {
    const count = counts.get(table) ?? 0;
    if (table.startsWith('marker ') && count !== 1) report(`${table} has ${count} events`);
  }
}

function checkLetters(bad, letters, report) {
  const counts = tallyOf(letters.map(({ value }) => placeOf(JSON.parse(value))));
  for (const place of bad) {
    const count = counts.get(place) ?? 0;
    if (count !== 1) report(`the bad message at ${place} has ${count} dead letters`);
    counts.delete(place);
  }
  for (const place of counts.keys()) report(`the good message at ${place} has a dead letter`);
}

function tallyOf(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}
