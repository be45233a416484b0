/**
 * Endless, seeded updates to a lake whose size holds steady while nothing in it lasts.
 *
 * A family of tables draws on one window of values, which only moves forward. A column that has
 * just caught up with the window is related to its fresh siblings, and falls out with them as they
 * move on. No value or table name comes back once it has gone.
 */
import { seededRandom } from './random.js';

const COLUMNS = ['account', 'parcel'];
const SHARES = { renamed: 0.02, replaced: 0.05, repeated: 0.1 };

export class Churn {
  #random;
  #width;
  #families;
  #tablesMade = 0;

  /** The lake has `families` times `tables` tables, whose columns hold `width` values each. */
  constructor({ seed, families, tables, width }) {
    this.#random = seededRandom(seed);
    this.#width = width;
    this.#families = Array.from({ length: families }, (_, id) => ({
      id,
      starts: COLUMNS.map(() => 0),
      tables: Array.from({ length: tables }, () => this.#newTable()),
    }));
  }

  /** The updates that make the lake. */
  fill() {
    return this.#families.flatMap((family) =>
      family.tables.flatMap((table) => this.#fillTable(family, table)),
    );
  }

  /** The few updates of one change. */
  step() {
    const family = this.#families[this.#below(this.#families.length)];
    const place = this.#below(family.tables.length);
    const table = family.tables[place];
    if (this.#random() < SHARES.renamed) {
      family.tables[place] = this.#newTable();
      return [{ op: 'drop', table: table.name }, ...this.#fillTable(family, family.tables[place])];
    }
    const column = this.#below(COLUMNS.length);
    // By the time that each sibling has had a turn, the window has moved by about a fifth.
    family.starts[column] += 1 + this.#below((0.4 * this.#width) / family.tables.length);
    if (this.#random() < SHARES.replaced) return [this.#replace(family, table, column)];
    return this.#slide(family, table, column);
  }

  #below(limit) {
    return Math.floor(this.#random() * limit);
  }

  #newTable() {
    return { name: `lake.table_${++this.#tablesMade}`, starts: [] };
  }

  #fillTable(family, table) {
    return COLUMNS.map((_, column) => this.#replace(family, table, column));
  }

  #replace(family, table, column) {
    const start = family.starts[column];
    table.starts[column] = start;
    const values = valuesOf(family, column, start, start + this.#width);
    return { op: 'replace', table: table.name, column: COLUMNS[column], values };
  }

  #slide(family, table, column) {
    const [old, start] = [table.starts[column], family.starts[column]];
    table.starts[column] = start;
    const oldEnd = old + this.#width;
    const come = valuesOf(family, column, Math.max(oldEnd, start), start + this.#width);
    const gone = valuesOf(family, column, old, Math.min(oldEnd, start));
    // A repeat changes the cardinality, until the window has passed it.
    if (this.#random() < SHARES.repeated) come.push(come[0]);
    const target = { table: table.name, column: COLUMNS[column] };
    return [
      { op: 'add', ...target, values: come },
      { op: 'delete', ...target, values: gone, counts: gone.map(() => 2) },
    ];
  }
}

function valuesOf(family, column, start, end) {
  const prefix = `${COLUMNS[column][0]}${family.id}x`;
  return Array.from({ length: end - start }, (_, index) => `${prefix}${start + index}`);
}
