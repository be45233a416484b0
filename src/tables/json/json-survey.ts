/**
 * Finds where a `.json` file keeps its records, if it has any. No cell is kept, and only a file that
 * is one object is read to its end.
 */
import { JsonScanner, type JsonSink } from './json-scanner.js';

/** Lists that no other list holds are numbered from 1. `list` is absent unless records are wrapped. */
export type Layout = { readonly list?: number } | { readonly noTable: string };

/** What web services and data frames call their rows. */
const USUAL_NAME = /^(?:data|entries|features|hits|items|records|results?|rows|values?)$/i;
const USUAL_NAME_BYTES = 8;
/** Records may be under `users`, `data.users` or `response.rows`, but not under `schema.fields`. */
const WRAPPERS = 2;

interface List {
  readonly number: number;
  readonly depth: number;
  readonly isUsual: boolean;
  readonly valuesBefore: number;
  hasRecords: boolean;
  hasOthers: boolean;
}

export class JsonSurvey implements JsonSink {
  readonly scanner = new JsonScanner(this, true);
  #decided: Layout | undefined;
  #started = false;
  #depth = 0;
  #values = 0;
  #isUsualKey = false;
  #isUsualOuterKey = false;
  #lists = 0;
  #list: List | undefined;
  /** Of the lists of records: how many there are, and the last. */
  readonly #usual = { count: 0, list: 0 };
  readonly #other = { count: 0, list: 0, values: 0 };
  #emptyUsualList: number | undefined;

  /** Valid once the scanner has ended. */
  get layout(): Layout {
    if (this.#decided !== undefined || !this.#started) return this.#decided ?? {};
    const [usual, other] = [this.#usual, this.#other];
    if (usual.count === 1) return { list: usual.list };
    if (usual.count + other.count > 1) return { noTable: 'it holds several lists of objects' };
    // A package's manifest may list its authors, but is mostly about other things.
    if (other.count === 1 && 2 * other.values > this.#values) return { list: other.list };
    if (this.#emptyUsualList !== undefined) return { list: this.#emptyUsualList };
    return { noTable: 'it is one object, not a list of objects' };
  }

  open(isList: boolean): void {
    if (this.#depth === 0 && this.#started) this.#decide({});
    this.#started = true;
    const list = this.#list;
    if (list === undefined && isList) {
      this.#list = {
        number: ++this.#lists,
        depth: this.#depth,
        isUsual: this.#isUsualKey,
        valuesBefore: this.#values,
        hasRecords: false,
        hasOthers: false,
      };
    } else this.#element(!isList);
    this.#depth++;
  }

  close(): void {
    const list = this.#list;
    if (--this.#depth !== list?.depth) return;
    this.#list = undefined;
    if (list.depth === 0) this.#decide({});
    else if (list.depth > (list.isUsual || this.#isUsualOuterKey ? WRAPPERS : 1)) return;
    else if (list.hasRecords) {
      const found = list.isUsual ? this.#usual : this.#other;
      found.count++;
      found.list = list.number;
      if (!list.isUsual) this.#other.values = this.#values - list.valuesBefore;
    } else if (list.isUsual && !list.hasOthers) this.#emptyUsualList ??= list.number;
  }

  key(bytes: Buffer, start: number, end: number): void {
    if (this.#list !== undefined) return;
    this.#isUsualKey =
      end - start <= USUAL_NAME_BYTES && USUAL_NAME.test(bytes.toString('latin1', start, end));
    if (this.#depth === 1) this.#isUsualOuterKey = this.#isUsualKey;
  }

  string(): void {
    if (this.#depth === 0) this.#decide(this.#started ? {} : { noTable: 'it is a single value' });
    this.#values++;
    this.#element(false);
  }

  number(): void {
    this.string();
  }

  word(): void {
    this.string();
  }

  nothing(): void {
    this.#values++;
  }

  /** A list's first element, nulls apart, tells whether it is one of records. */
  #element(isRecord: boolean): void {
    const list = this.#list;
    if (list === undefined || list.hasRecords || list.hasOthers) return;
    list.hasRecords = isRecord;
    list.hasOthers = !isRecord;
    if (list.depth === 0) this.#decide(isRecord ? {} : { noTable: 'its list holds no objects' });
  }

  #decide(layout: Layout): void {
    this.#decided ??= layout;
    this.scanner.stopped = true;
  }
}
