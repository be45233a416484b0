/** One table: its columns, its relations in both directions, and the tables that stack with it. */
/** @import { View } from '../shell/router.js' */
/** @import { Column, ColumnName, Decision, Relation } from '../shell/types.js' */
import { card, Folds, grid, numberCell } from '../parts/card.js';
import { decided, decisionButton, decisionGrid, loadDecisions } from '../parts/decisions.js';
import { drawLive } from '../parts/redraw.js';
import { byMerit, relationGrid } from '../parts/relations.js';
import { unionableCard } from '../parts/unionable.js';
import { getAll, request } from '../shell/api.js';
import { html } from '../shell/dom.js';
import { href, remember } from '../shell/router.js';
import { sqlBlock } from '../shell/sql.js';
import { codeOf, emptyState, errorState, loadingState } from '../shell/states.js';
import { columnLink, columnName, count, counted, tableName } from '../shell/text.js';

const FIRST_RELATIONS = 10;
const FIRST_COLUMNS = 40;

/** @typedef {{ columns: Column[], relations: Relation[], decisions: Decision[] }} Data */
/** @typedef {{ id: string, version: string, draw(): Node }} Sql */

/** @param {View} view */
export function show(view) {
  new TableView(view).start();
}

class TableView {
  #view;
  #table;
  /** The column that the relations are narrowed to. */
  #column;
  /** The id of the relation that is open. */
  #open;
  /** @type {Sql | undefined} */
  #sql;
  #unionableCard;
  #redraw = () => {};
  #folds = new Folds(() => this.#redraw());

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
    this.#table = view.parameters.get('name') ?? '';
    this.#column = view.parameters.get('column');
    this.#open = view.parameters.get('relation');
    this.#unionableCard = unionableCard(this.#table, view.signal, () => this.#redraw());
  }

  start() {
    const { root, signal, setTitle } = this.#view;
    setTitle(this.#table);
    this.#redraw = drawLive(
      root,
      signal,
      () => this.#load(),
      (data) => (data === null ? this.#missing() : this.#draw(data)),
    );
  }

  /** @returns {Promise<Data | null>} */
  async #load() {
    const { signal } = this.#view;
    const table = this.#table;
    try {
      const [columns, relations, decisions] = await Promise.all([
        getAll('columns', { table }, signal),
        getAll('relations', { table, explain: true }, signal),
        loadDecisions(signal),
      ]);
      return { columns, relations: relations.sort(byMerit), decisions };
    } catch (error) {
      if (codeOf(error) === 'not-found') return null;
      throw error;
    }
  }

  /**
   * @param {string | null} column
   * @param {string | null} relation
   */
  #choose(column, relation) {
    this.#column = column;
    this.#open = relation;
    remember(href('table', { name: this.#table, column, relation }));
    this.#redraw();
  }

  #missing() {
    const name = this.#table.slice(this.#table.lastIndexOf('/') + 1).replace(/\.\w+$/, '');
    return emptyState(
      'The index has no such table',
      [tableName(this.#table), ' may have been dropped or renamed. '],
      html('a', { href: href('search', { name }) }, 'Look for similar names'),
    );
  }

  /** @param {Data} data */
  #draw(data) {
    const ignored = data.decisions.filter(
      (one) => one.action === 'ignore' && 'from' in one && [one.from, one.to].some(this.#isChosen),
    );
    const main = html(
      'div',
      { class: 'stack' },
      this.#narrowing(),
      this.#relationCard(data, 'from'),
      this.#relationCard(data, 'to'),
      ignored.length > 0 && card('Ignored', 'Never relations', decisionGrid(ignored)),
      this.#column === null && this.#unionableCard(),
    );
    return [this.#header(data), html('div', { class: 'beside' }, this.#columnCard(data), main)];
  }

  /** @param {ColumnName} name */
  #isChosen = ({ table, column }) => table === this.#table && column === (this.#column ?? column);

  /** @param {Data} data */
  #header({ columns, relations, decisions }) {
    const table = this.#table;
    const others = new Set(
      relations.map(({ from, to }) => (from.table === table ? to : from).table),
    );
    const pinned = decisions.some((one) => 'table' in one && one.table === table);
    const figures = [
      counted(columns.length, 'column'),
      ` · ${counted(relations.length, 'relation')}`,
      others.size > 0 && ` with ${counted(others.size, 'table')}`,
    ];
    const title = html('h1', {}, tableName(table), ' ', pinned && pinnedBadge());
    return html(
      'header',
      { class: 'row' },
      html('div', { class: 'spread' }, title, html('p', { class: 'muted' }, figures)),
      html('a', { class: 'button', href: href('graph', { table }) }, 'Show in graph'),
      html('a', { class: 'button', href: href('path', { from: table }) }, 'Find a path'),
      decisionButton({ table }, decided(decisions)({ table }), 'pin'),
    );
  }

  /** @param {Data} data */
  #columnCard({ columns, relations }) {
    /** @type {Map<string, number>} */
    const joins = new Map();
    for (const { from, to } of relations) {
      const { column } = from.table === this.#table ? from : to;
      joins.set(column, (joins.get(column) ?? 0) + 1);
    }
    const ordered = columns.toSorted((a, b) => +joins.has(b.column) - +joins.has(a.column));
    const [shown, more] = this.#folds.cut('columns', ordered, FIRST_COLUMNS);
    const rows = shown.map(({ column, distinct, unique, type }) => {
      const chosen = column === this.#column;
      const attributes = {
        class: 'plain',
        'data-key': `column ${column}`,
        'aria-pressed': String(chosen),
        onclick: () => this.#choose(chosen ? null : column, null),
      };
      const traits = html('small', { class: 'muted' }, type, unique && distinct > 0 && ', unique');
      return html(
        'tr',
        { class: chosen && 'chosen' },
        html('td', {}, html('button', attributes, columnName(column), traits)),
        numberCell(count(distinct)),
        numberCell(
          joins.has(column) ? count(joins.get(column) ?? 0) : html('span', { class: 'muted' }, '–'),
        ),
      );
    });
    const list = grid('columns', ['Name', '#Distinct', '#Joins'], rows);
    return card('Columns', 'Choose one to see its joins', list, more);
  }

  #narrowing() {
    const column = this.#column;
    if (column === null) return null;
    const overlaps = href('search', { table: this.#table, column });
    return html(
      'p',
      { class: 'row narrowing' },
      html('span', { class: 'spread' }, 'Only ', columnName(column)),
      html('a', { href: overlaps }, 'Look for weaker overlaps'),
      html(
        'button',
        { class: 'quiet', onclick: () => this.#choose(null, null) },
        'Show all columns',
      ),
    );
  }

  /**
   * @param {Data} data
   * @param {'from' | 'to'} side The one that is in this table.
   */
  #relationCard({ relations, decisions }, side) {
    const outward = side === 'from';
    const all = relations.filter((relation) => this.#isChosen(relation[side]));
    const title = [
      outward ? 'Points to ' : 'Pointed at by ',
      html('span', { class: 'badge' }, count(all.length)),
    ];
    const note = outward
      ? 'Values from here, found in other tables'
      : 'Values from other tables, found here';
    if (all.length === 0) {
      const text = outward
        ? 'No other table holds enough of these values.'
        : 'No other table has enough of its values here.';
      return card(
        title,
        note,
        html(
          'p',
          { class: 'padded muted' },
          `${text} Overlaps that look like chance are left out.`,
        ),
      );
    }
    // A shared address may name a relation that is far down the list.
    const first = Math.max(FIRST_RELATIONS, all.findIndex(({ id }) => id === this.#open) + 1);
    const [shown, more] = this.#folds.cut(side, all, first);
    const actionOn = decided(decisions);
    /** @param {ColumnName} name */
    const own = ({ column }) => columnName(column);
    const list = relationGrid(shown, {
      headings: outward ? ['Column', 'Found in'] : ['Values of', 'Found in'],
      from: outward ? own : columnLink,
      to: outward ? columnLink : own,
      open: this.#open,
      onOpen: (id) => this.#choose(this.#column, id),
      mark: (relation) => actionOn(relation) === 'pin' && pinnedBadge(),
      actions: (relation) =>
        ['pin', 'ignore'].map((action) => decisionButton(relation, actionOn(relation), action)),
      more: (relation) => this.#sqlOf(relation),
    });
    return card(title, note, list, more);
  }

  /** @param {Relation} relation */
  #sqlOf(relation) {
    // Its comment has the figures, so it is fetched again when they change.
    const version = JSON.stringify(relation);
    if (this.#sql?.version !== version) {
      const { id } = relation;
      this.#sql = {
        id,
        version,
        draw: this.#sql?.id === id ? this.#sql.draw : () => loadingState(),
      };
      void this.#loadSql(this.#sql);
    }
    return this.#sql.draw();
  }

  /** @param {Sql} sql */
  async #loadSql(sql) {
    try {
      const parameters = { format: 'sql', table: this.#table, id: sql.id };
      const text = await (
        await request('export', parameters, { signal: this.#view.signal })
      ).text();
      sql.draw = () => sqlBlock(text);
    } catch (error) {
      sql.draw = () => errorState(error, () => this.#loadSql(sql));
    }
    this.#redraw();
  }
}

function pinnedBadge() {
  return html('span', { class: 'badge changed' }, 'pinned');
}
