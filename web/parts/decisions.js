/** Pinning and ignoring. Every action says what it did, and offers the way back. */
/** @import { Decision, Subject } from '../shell/types.js' */
import { get, post } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { announceChange } from '../shell/live.js';
import { sentenceOf, toast } from '../shell/states.js';
import { columnLink, counted, tableLink } from '../shell/text.js';
import { grid } from './card.js';

/** @type {Record<string, string>} */
const DONE = { pin: 'Pinned', ignore: 'Ignored' };
/** @type {Record<string, string>} */
const UNDONE = { pin: 'Unpinned', ignore: 'No longer ignored' };

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Decision[]>}
 */
export async function loadDecisions(signal) {
  return (await get('decisions', {}, signal)).decisions;
}

/**
 * @param {Subject} subject
 * @returns {Subject}
 */
function namesOf(subject) {
  if ('table' in subject) return { table: subject.table };
  const [from, to] = [subject.from, subject.to].map(({ table, column }) => ({ table, column }));
  return { from, to };
}

/** @param {Subject} subject */
function keyOf(subject) {
  return JSON.stringify(namesOf(subject));
}

/**
 * Looks up what a user decided. Pins that come from alerts are not the page's to undo.
 * @param {Decision[]} decisions
 * @returns {(subject: Subject) => string} `pin`, `ignore`, or `forget` for neither.
 */
export function decided(decisions) {
  const actions = new Map(decisions.filter(({ by }) => !by).map((one) => [keyOf(one), one.action]));
  return (subject) => actions.get(keyOf(subject)) ?? 'forget';
}

/**
 * @param {Subject} subject
 * @param {string} before
 * @param {string} action
 */
export async function decide(subject, before, action) {
  try {
    const { added, removed } = await post('decisions', { action, ...namesOf(subject) });
    const effects = [
      added > 0 && `${counted(added, 'relation')} added`,
      removed > 0 && `${counted(removed, 'relation')} removed`,
    ];
    const effect = effects.filter(Boolean).join(', ') || 'no relation changed';
    const onclick = () => decide(subject, action, before);
    const undo = html('button', { 'data-key': 'undo', onclick }, 'Undo');
    const pressed = document.activeElement;
    toast(`${DONE[action] ?? UNDONE[before]}: ${effect}.`, undo);
    // The button that was pressed is about to go with its row, or has gone with its toast.
    if (action === 'ignore' || pressed?.getAttribute('data-key') === 'undo') undo.focus();
    announceChange();
  } catch (error) {
    toast(html('span', { class: 'bad' }, `That was not saved. ${sentenceOf(error)}`));
  }
}

/**
 * Takes the action, or undoes it if it is the current one.
 * @param {Subject} subject
 * @param {string} current
 * @param {string} action
 */
export function decisionButton(subject, current, action) {
  const undoes = current === action;
  const [label, undoLabel] = action === 'pin' ? ['Pin', 'Unpin'] : ['Ignore', 'Stop ignoring'];
  const ofPair =
    action === 'pin'
      ? 'A pinned pair is kept while its values overlap enough, whatever its score'
      : 'An ignored pair is never a relation';
  const attributes = {
    'data-key': `${action} ${keyOf(subject)}`,
    'data-current': current,
    title:
      'table' in subject ? 'A pinned table keeps all its relations, not only the best' : ofPair,
    onclick: () => decide(subject, current, undoes ? 'forget' : action),
  };
  return html('button', attributes, undoes ? undoLabel : label, 'table' in subject && ' table');
}

/** @param {Decision[]} decisions All about tables, or all about pairs. */
export function decisionGrid(decisions) {
  const rows = decisions.map((decision) => {
    const { action, by } = decision;
    const names =
      'table' in decision
        ? [tableLink(decision.table)]
        : [decision.from, decision.to].map(columnLink);
    const undo = by
      ? html('span', { class: 'muted' }, 'named by an alert')
      : decisionButton(decision, action, action);
    const cells = names.map((name) => html('td', {}, name));
    return html('tr', {}, cells, html('td', { class: 'number' }, undo));
  });
  return grid('decisions', 'table' in decisions[0] ? ['Table', ''] : ['From', 'To', ''], rows);
}
