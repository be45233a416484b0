/** One path: its tables from top to bottom, the joins between them, and its SQL. */
/** @import { Relation } from '../shell/types.js' */
import { html } from '../shell/dom.js';
import { sqlBlock } from '../shell/sql.js';
import { columnName, counted, kindBadge, percent, tableLink } from '../shell/text.js';

/** @typedef {{ relation: Relation, reversed: boolean }} Step */
/** @typedef {{ steps: Step[], cardinality: string, sql: string }} Path */

const DOUBTFUL_SCORE = 0.5;

/** What a cardinality means for the rows of the result. */
const EFFECTS = new Map([
  ['one-to-one', 'No row repeats.'],
  ['many-to-one', 'No row of the first table repeats.'],
  ['one-to-many', 'Rows of the first table can repeat.'],
  ['many-to-many', 'Rows of both ends can repeat: take care with sums.'],
]);

/**
 * @param {Path} path
 * @param {number} rank From 0.
 */
export function pathCard({ steps, cardinality, sql }, rank) {
  const walked = steps.map(walk);
  const doubtful = steps.some(({ relation }) => relation.score < DOUBTFUL_SCORE);
  const first = html('li', {}, html('p', { class: 'stop' }, tableLink(walked[0].from.table)));
  return html(
    'section',
    { class: 'card path' },
    html(
      'header',
      {},
      html('h2', {}, rank === 0 ? 'Best path' : `Alternative ${rank}`),
      html('span', {}, `${counted(steps.length, 'join')}, ${cardinality}`),
      doubtful && html('span', { class: 'badge changed' }, 'has a doubtful step'),
      html('span', { class: 'muted' }, EFFECTS.get(cardinality)),
    ),
    html('ol', {}, first, walked.map(stepItem)),
    sqlBlock(sql),
  );
}

/**
 * A step as it is walked, which may be against its relation.
 * @param {Step} step
 */
function walk({ relation, reversed }) {
  const { from, to, cardinality } = relation;
  if (!reversed) return { relation, from, to, cardinality };
  return { relation, from: to, to: from, cardinality: cardinality.split('-').reverse().join('-') };
}

/** @param {ReturnType<typeof walk>} step */
function stepItem({ relation, from, to, cardinality }) {
  const side = relation.from === from ? 'left' : 'right';
  const matched = `${percent(relation.containment)} of the ${side} column's values match`;
  const tone = cardinality === 'many-to-many' ? 'badge changed' : 'badge';
  return html(
    'li',
    {},
    html(
      'div',
      { class: `step ${relation.kind}` },
      html('p', {}, columnName(from.column), ' = ', columnName(to.column)),
      html(
        'p',
        { class: 'row muted' },
        kindBadge(relation),
        html('span', { class: tone }, cardinality),
        html('span', {}, `score ${relation.score.toFixed(2)}`),
        relation.containment < 1 && html('span', {}, matched),
      ),
    ),
    html('p', { class: 'stop' }, tableLink(to.table)),
  );
}
