/**
 * Records to columns, as model/flatten.ts names them. A field is first compared with the one that
 * followed its neighbour last time, so records of a steady shape make no strings.
 */
import { LIMITS } from '../../model/limits.js';
import type { Work } from '../../model/work.js';
import type { Decode } from '../../sketches/value-hasher.js';
import { compactColumns } from '../column-collector.js';
import { type FormatContext, FormatError, TABLE_LIMITS, type TableColumn } from '../format.js';
import { JsonColumn } from './json-column.js';
import { JsonScanner, type JsonSink, nestingError } from './json-scanner.js';
import { hasExponent, numeralText, unescaped, wordIs } from './json-tokens.js';

/** Fields beyond this many are named afresh each time. Excluded ones have no other bound. */
const REMEMBERED_FIELDS = 2 * TABLE_LIMITS.columns;
/** A character of a name may be written as `\u0041`. */
const KEY_BYTES = 6 * LIMITS.nameLength;
/** Keeps a tally's counts within 32 bits. */
const TALLY_INPUT_BYTES = 2 ** 30;

class Field<Values> {
  readonly name: string;
  /** Its key's bytes, one a character. */
  readonly key: string;
  /** Null if it is excluded, and undefined until it has a value. */
  column: JsonColumn<Values> | null | undefined;
  isNull = false;
  children: Map<string, Field<Values>> | undefined;
  first: Field<Values> | undefined;
  next: Field<Values> | undefined;

  constructor(name: string, key: string) {
    this.name = name;
    this.key = key;
  }
}

export class RecordCollector<Values> implements JsonSink {
  readonly scanner = new JsonScanner(this);
  rows = 0;
  /** What stood where a record should, and was left out. */
  readonly strays = { count: 0, firstLine: 0 };
  readonly #context: FormatContext<Values>;
  readonly #decode: Decode;
  readonly #wantedList: number | undefined;
  readonly #root = new Field<Values>('', '');
  readonly #fields: Field<Values>[] = [];
  readonly #columns = new Map<string, JsonColumn<Values>>();
  /** For each list and object that is open in the record, the field whose value it is. */
  readonly #owners: Field<Values>[] = [];
  /** The field that the next value belongs to. Undefined outside records. */
  #field: Field<Values> | undefined;
  #isFirstKey = false;
  #outerDepth = 0;
  #lists = 0;
  #listDepth: number | undefined;
  #inputBytes = 0;

  /** Without `list` (see `Layout`), records are the outermost objects and those of outermost lists. */
  constructor(context: FormatContext<Values>, decode: Decode, list?: number) {
    this.#context = context;
    this.#decode = decode;
    this.#wantedList = list;
  }

  open(isList: boolean): void {
    if (this.#field === undefined) {
      if (isList || !this.#expectsRecord()) {
        this.#openOuter(isList);
        return;
      }
      this.#field = this.#root;
    }
    if (this.#owners.push(this.#field) > LIMITS.nesting + 1) throw nestingError(this.scanner.line);
    this.#isFirstKey = true;
  }

  close(): void {
    if (this.#field === undefined) {
      if (this.#outerDepth-- === this.#listDepth) this.#listDepth = undefined;
      return;
    }
    const owner = this.#owners.pop();
    if (owner !== this.#root) this.#field = owner;
    else {
      if (this.#field !== this.#root) this.rows++;
      this.#field = undefined;
    }
    this.#isFirstKey = false;
  }

  key(bytes: Buffer, start: number, end: number): void {
    const previous = this.#field;
    if (previous === undefined) return;
    let field = this.#isFirstKey ? previous.first : previous.next;
    if (field === undefined || !wordIs(field.key, bytes, start, end)) {
      field = this.#fieldOf(bytes, start, end);
      if (this.#fields.length < REMEMBERED_FIELDS) {
        previous[this.#isFirstKey ? 'first' : 'next'] = field;
      }
    }
    this.#field = field;
    this.#isFirstKey = false;
  }

  string(bytes: Buffer, start: number, end: number, escaped: boolean): void {
    const column = this.#column();
    if (column === null || start === end) return;
    if (column.place !== undefined) {
      const text = escaped
        ? unescaped(bytes, start, end, this.#decode)
        : this.#decode(bytes.subarray(start, end));
      column.place(this.rows, text);
    } else if (escaped) column.addText(unescaped(bytes, start, end, this.#decode));
    else column.cells.add(bytes, start, end);
  }

  number(bytes: Buffer, start: number, end: number): void {
    if (!hasExponent(bytes, start, end)) {
      this.word(bytes, start, end);
      return;
    }
    const column = this.#column();
    const text = numeralText(bytes.toString('latin1', start, end));
    if (column?.place === undefined) column?.addTyped(text);
    else column.place(this.rows, text);
  }

  word(bytes: Buffer, start: number, end: number): void {
    const column = this.#column();
    if (column?.place === undefined) column?.literals.add(bytes, start, end);
    else column.place(this.rows, bytes.toString('latin1', start, end));
  }

  nothing(): void {
    if (this.#field !== undefined) this.#field.isNull = true;
  }

  /** Keeps the cells that are held as text within bounds. Call it after each chunk. */
  *compact(chunkBytes: number): Work {
    this.#inputBytes += chunkBytes;
    if (this.#inputBytes > TALLY_INPUT_BYTES) {
      this.#inputBytes = 0;
      for (const column of this.#columns.values()) yield* column.flush();
    }
    yield* compactColumns([...this.#columns.values()]);
  }

  /** In the order of first mention. A field that is always null is a column with no values. */
  *finish(): Work<TableColumn<Values>[]> {
    for (const field of this.#fields) {
      if (field.isNull && field.children === undefined) this.#columnOf(field);
    }
    const names = new Set([...this.#fields.map(({ name }) => name), ...this.#columns.keys()]);
    const columns: TableColumn<Values>[] = [];
    for (const name of names) {
      const column = this.#columns.get(name);
      if (column !== undefined) columns.push({ name, values: yield* column.finish() });
    }
    return columns;
  }

  #expectsRecord(): boolean {
    if (this.#wantedList === undefined && this.#outerDepth === 0) return true;
    const isWanted = this.#wantedList === undefined || this.#wantedList === this.#lists;
    return isWanted && this.#outerDepth === this.#listDepth;
  }

  #openOuter(isList: boolean): void {
    if (isList && this.#listDepth === undefined) {
      this.#lists++;
      this.#listDepth = this.#outerDepth + 1;
    } else this.#noteStray();
    this.#outerDepth++;
  }

  #noteStray(): void {
    if (!this.#expectsRecord()) return;
    if (this.strays.count++ === 0) this.strays.firstLine = this.scanner.line;
  }

  #column(): JsonColumn<Values> | null {
    const field = this.#field;
    if (field === undefined) {
      this.#noteStray();
      return null;
    }
    return field.column === undefined ? this.#columnOf(field) : field.column;
  }

  #columnOf(field: Field<Values>): JsonColumn<Values> | null {
    const { name } = field;
    let column = this.#columns.get(name) ?? null;
    if (column === null && this.#context.keepsColumn(name)) {
      if (this.#columns.size === TABLE_LIMITS.columns) {
        const message = `the records have more fields than the limit of ${TABLE_LIMITS.columns} columns; if an object's keys are data, exclude its columns`;
        throw new FormatError('limit-exceeded', this.scanner.line, message);
      }
      column = new JsonColumn(name, this.#context.form.begin(name), this.#decode);
      this.#columns.set(name, column);
    }
    field.column = column;
    return column;
  }

  #fieldOf(bytes: Buffer, start: number, end: number): Field<Values> {
    if (end - start > KEY_BYTES) this.#refuseName();
    const parent = this.#owners[this.#owners.length - 1];
    const key = bytes.toString('latin1', start, end);
    parent.children ??= new Map();
    const known = parent.children.get(key);
    if (known !== undefined) return known;
    const text = unescaped(bytes, start, end, this.#decode);
    const name =
      parent === this.#root
        ? text || `column ${parent.children.size + 1}`
        : `${parent.name}.${text}`;
    if (name.length > LIMITS.nameLength) this.#refuseName();
    const field = new Field<Values>(name, key);
    if (this.#fields.length < REMEMBERED_FIELDS) {
      this.#fields.push(field);
      parent.children.set(key, field);
    }
    return field;
  }

  #refuseName(): never {
    const message = `the name of a column is over the limit of ${LIMITS.nameLength} characters`;
    throw new FormatError('limit-exceeded', this.scanner.line, message);
  }
}
