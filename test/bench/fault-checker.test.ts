import { expect, it } from 'vitest';
import { findProblems } from '../../scripts/faults/checker.js';

const record = (value, offset = 0, rest = {}) => ({
  partition: 0,
  offset,
  value: value === null || typeof value === 'string' ? value : JSON.stringify(value),
  ...rest,
});

const relation = (from, to, distinct) => ({
  from: { table: from, column: 'c', distinct },
  to: { table: to, column: 'c' },
  overlap: 4,
  kind: 'shared-values',
  cardinality: 'one-to-one',
});

const WHOLE = { kind: 'shared-values', cardinality: 'one-to-one', step: 20 };

/** A sound history with one takeover. `spoil` may change its parts before they become records. */
function problemsOf(spoil) {
  const add = (table, ...values) => ({ op: 'add', table, column: 'c', values });
  const parts = {
    updates: [
      add('marker 1', 'p', 'q', 'r', 's'),
      add('t', 'p', 'q', 'r', 's'),
      '{"op":',
      add('t', 'u', 'v'),
      { ...add('t', 'v'), op: 'delete' },
    ],
    events: [
      ['a', 1, 'added', relation('marker 1', 't', 4)],
      ['a', 2, 'added', relation('t', 'marker 1', 4)],
      ['a', 3, 'removed', relation('t', 'marker 1', 6)],
      ['a', 4, 'added', relation('t', 'marker 1', 4)],
      ['b', 9, 'changed', { ...relation('t', 'marker 1', 5), previous: WHOLE }],
    ] as [string, number, string, object][],
    mirror: [
      ['a-1', 'one', relation('marker 1', 't', 4)],
      ['a-3', 'two', null],
      ['b-9', 'two', relation('t', 'marker 1', 5)],
    ],
    letters: [{ partition: 0, offset: 2 }],
  };
  spoil(parts);
  return findProblems({
    updates: parts.updates.map((update, offset) => record(update, offset)),
    events: parts.events.map(([epoch, sequence, verb, data]) =>
      record({ id: `${epoch}-${sequence}`, sequence, type: `joinwatch.relation.${verb}`, data }),
    ),
    mirror: parts.mirror.map(([id, key, value]) =>
      record(value, 0, { key, headers: ['event-id', id] }),
    ),
    letters: parts.letters.map((letter) => record(letter)),
  });
}

it('finds nothing wrong in a sound history', () => {
  expect(problemsOf(() => {})).toEqual([]);
});

it.each([
  ['events lost within an epoch', ({ events }) => events.splice(1, 2), /lost between sequence 1/],
  ['an event lost at the end', ({ events }) => events.pop(), /"step":20} by the events/],
  ["a marker's lost event", ({ events }) => events.shift(), /marker 1 has 0 events/],
  ['a repeated event', ({ events }) => events.push(events[4]), /b-9 is repeated/],
  ['an event out of turn', ({ events }) => events[4].splice(2, 1, 'added'), /out of turn/],
  ['a sequence that goes down', ({ events }) => events[4].splice(1, 1, 2), /follows sequence 4/],
  [
    'wrong previous values',
    ({ events }) => Object.assign(events[4][3], { previous: { ...WHOLE, step: 19 } }),
    /has previous/,
  ],
  [
    "a replaced writer's event",
    ({ events }) => events.push(['a', 10, 'removed', events[4][3]]),
    /events: a-10 comes after epoch b/,
  ],
  [
    "a replaced writer's mirror record",
    ({ mirror }) => mirror.push(mirror[0]),
    /mirror: a-1 comes after epoch b/,
  ],
  ['a wrong mirror', ({ mirror }) => mirror.pop(), /by the events, but nothing by the mirror/],
  ['an update with no effect', ({ updates }) => updates.pop(), /nothing by brute force/],
  ['a lost dead letter', ({ letters }) => letters.pop(), /has 0 dead letters/],
  ['a repeated dead letter', ({ letters }) => letters.push(letters[0]), /has 2 dead letters/],
  [
    'a dead letter for a good message',
    ({ letters }) => letters.push({ partition: 0, offset: 0 }),
    /good message/,
  ],
])('catches %s', (_, spoil, problem) => {
  expect(problemsOf(spoil).join('\n')).toMatch(problem);
});
