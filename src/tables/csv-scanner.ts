/**
 * Splits CSV (RFC 4180, with any separator and any mix of line endings) into cells, in place. What
 * it reports never depends on where chunks end: an unfinished cell is kept and scanned again.
 */
import { PADDING_BYTES } from './cell-tally.js';
import { FormatError, TABLE_LIMITS } from './format.js';
import { type Block, borrowBytes, returnBlock } from './word-pool.js';

export interface CellSink {
  /**
   * The cell is `bytes[start..end)`, without its quoting, and valid only during the call. `padded`
   * is a view of the same bytes, as `CellTally.addPadded` takes it.
   */
  cell(column: number, bytes: Uint8Array, start: number, end: number, padded?: DataView): void;
  /** Follows a row's cells, with the line on which it starts. A blank line has one empty cell. */
  row(width: number, line: number): void;
}

export const LINE_FEED = 0x0a;
export const RETURN = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const TAB = 0x09;

const UNFINISHED = -1;
const ONES = 0x01010101;
const TOP_BITS = 0x80808080 | 0;
const CELL_LIMIT = `${TABLE_LIMITS.cellBytes / 2 ** 20} MiB`;

export class CsvScanner {
  /** The first line on which a quoted cell has a quote that is neither doubled nor its end. */
  strayQuoteLine: number | undefined;
  /** The first line on which a quote was taken for text, because it would enclose whole rows. */
  bareQuoteLine: number | undefined;
  readonly #separator: number;
  readonly #width: number;
  readonly #sink: CellSink;
  /** Holds `#length` bytes, then a line feed that stops every loop without a bounds test. */
  #bytes: Uint8Array = new Uint8Array(0);
  #block: Block | undefined;
  #view = new DataView(this.#bytes.buffer);
  #length = 0;
  #column = 0;
  #line: number;
  #rowLine: number;

  /** `width` is the number of cells in a row, if that is known. */
  constructor(separator: string, sink: CellSink, firstLine = 1, width = 0) {
    this.#width = width;
    this.#line = firstLine;
    this.#rowLine = firstLine;
    this.#separator = separator.charCodeAt(0);
    this.#sink = sink;
  }

  push(chunk: Uint8Array): void {
    const kept = this.#length;
    this.#length += chunk.length;
    if (this.#length + 2 + PADDING_BYTES > this.#bytes.length) {
      const larger = borrowBytes(this.#length + 2 + PADDING_BYTES);
      larger.bytes.set(this.#bytes.subarray(0, kept));
      this.#moveTo(larger);
    }
    this.#bytes.set(chunk, kept);
    const zero = chunk.indexOf(0);
    if (zero >= 0) {
      const line = this.#line + countLineBreaks(this.#bytes, 0, kept + zero);
      throw new FormatError('unreadable-file', line, 'this is not text: it has a zero byte');
    }
    // A carriage return at the end may be half of a line ending.
    this.#scanUpTo(this.#bytes[this.#length - 1] === RETURN ? this.#length - 1 : this.#length);
  }

  end(): void {
    if (this.#length > 0 || this.#column > 0) this.push(Uint8Array.of(LINE_FEED));
    if (this.#length > 0) throw this.#unclosedQuote();
    this.#moveTo(undefined);
  }

  #moveTo(block: Block | undefined): void {
    if (this.#block !== undefined) returnBlock(this.#block);
    this.#block = block;
    this.#bytes = block?.bytes ?? new Uint8Array(0);
    this.#view = new DataView(this.#bytes.buffer);
  }

  #scanUpTo(limit: number): void {
    const bytes = this.#bytes;
    const covered = bytes[limit];
    bytes[limit] = LINE_FEED;
    const done = this.#scan(bytes, limit);
    bytes[limit] = covered;
    bytes.copyWithin(0, done, this.#length);
    this.#length -= done;
    if (limit - done > TABLE_LIMITS.cellBytes) throw this.#largeCell(0);
  }

  /** Reports each cell that ends before `limit`, and returns where the next one starts. */
  #scan(bytes: Uint8Array, limit: number): number {
    const separator = this.#separator;
    const separators = Math.imul(separator, ONES);
    const sink = this.#sink;
    const view = this.#view;
    let start = 0;
    while (start < limit) {
      let at = start;
      let byte = bytes[at];
      while (byte === SPACE && separator !== SPACE) byte = bytes[++at];
      if (byte === QUOTE) {
        at = this.#quotedCell(bytes, start, at + 1, limit);
        if (at === UNFINISHED) break;
        byte = bytes[at];
      } else {
        for (; ; at++) {
          at = nextStop(view, at, separators);
          byte = bytes[at];
          if (byte === separator || byte === LINE_FEED || byte === RETURN) break;
        }
        if (at === limit) break;
        if (at - start > TABLE_LIMITS.cellBytes) throw this.#largeCell(start);
        sink.cell(this.#column, bytes, start, at, view);
      }
      start = at + 1;
      if (byte === separator) {
        if (++this.#column === TABLE_LIMITS.columns) throw this.#wideRow();
        continue;
      }
      if (byte === RETURN && start < limit && bytes[start] === LINE_FEED) start++;
      sink.row(this.#column + 1, this.#rowLine);
      this.#column = 0;
      this.#rowLine = ++this.#line;
    }
    return start;
  }

  /** Returns the place of the separator or line ending after the cell, or `UNFINISHED`. */
  #quotedCell(bytes: Uint8Array, start: number, content: number, limit: number): number {
    let close = content;
    let hasDoubled = false;
    let hasBreak = false;
    for (; ; close++) {
      close = nextStop(this.#view, close, QUOTE * ONES);
      const byte = bytes[close];
      if (byte === QUOTE) {
        if (bytes[close + 1] !== QUOTE) break;
        hasDoubled = true;
        close++;
      } else if (byte === LINE_FEED || byte === RETURN) {
        if (close === limit) return UNFINISHED;
        hasBreak = true;
      }
    }
    if (hasBreak && close + 1 === limit) return UNFINISHED;
    if (hasBreak && this.#enclosesRows(bytes, content, close)) return this.#bareCell(bytes, start);
    let after = close + 1;
    while (!this.#endsCell(bytes[after]) && isBlank(bytes[after])) after++;
    if (!this.#endsCell(bytes[after])) {
      // Across lines, this is the opening quote of a later cell, and rows have been swallowed.
      if (hasBreak) throw this.#unclosedQuote();
      return this.#strayQuoteCell(bytes, start, content, after, limit);
    }
    if (after === limit) return UNFINISHED;
    if (after - start > TABLE_LIMITS.cellBytes) throw this.#largeCell(start);
    if (hasBreak) this.#line += countLineBreaks(bytes, content, close);
    const end = hasDoubled ? undoubleQuotes(bytes, content, close) : close;
    this.#sink.cell(this.#column, bytes, content, end, this.#view);
    return after;
  }

  /**
   * Many writers of tabs never quote, so `"Hello` and a later `12"` may be unrelated. They are if the
   * lines between them have just the tabs of rows. Commas prove nothing, since text is full of them.
   */
  #enclosesRows(bytes: Uint8Array, content: number, close: number): boolean {
    if (this.#separator !== TAB || this.#width < 2) return false;
    let column = this.#column;
    for (let at = content; at < close; at++) {
      if (bytes[at] === TAB) column++;
      else if (bytes[at] === LINE_FEED || bytes[at] === RETURN) {
        const isBlankLine = bytes[at - 1] === LINE_FEED || bytes[at - 1] === RETURN;
        if (!isBlankLine && column !== this.#width - 1) return false;
        column = 0;
      }
    }
    return column === this.#column;
  }

  /** For a cell that is known to end before the bytes do. */
  #bareCell(bytes: Uint8Array, start: number): number {
    let after = start;
    while (!this.#endsCell(bytes[after])) after++;
    if (after - start > TABLE_LIMITS.cellBytes) throw this.#largeCell(start);
    this.bareQuoteLine ??= this.#line;
    this.#sink.cell(this.#column, bytes, start, after);
    return after;
  }

  /** `"Big" Jim` and `"a "b" c"` end at the next separator, so they cannot swallow other cells. */
  #strayQuoteCell(
    bytes: Uint8Array,
    start: number,
    content: number,
    from: number,
    limit: number,
  ): number {
    let after = from;
    while (!this.#endsCell(bytes[after])) after++;
    if (after === limit) return UNFINISHED;
    if (after - start > TABLE_LIMITS.cellBytes) throw this.#largeCell(start);
    this.strayQuoteLine ??= this.#line;
    if (bytes[after - 1] === QUOTE) {
      this.#sink.cell(this.#column, bytes, content, undoubleQuotes(bytes, content, after - 1));
    } else this.#sink.cell(this.#column, bytes, start, after);
    return after;
  }

  #endsCell(byte: number): boolean {
    return byte === this.#separator || byte === LINE_FEED || byte === RETURN;
  }

  #unclosedQuote(): FormatError {
    const message = `the quote that opens cell ${this.#column + 1} is not closed`;
    return new FormatError('unreadable-file', this.#line, message);
  }

  #largeCell(start: number): FormatError {
    const hint = this.#bytes[start] === QUOTE ? ', or its quote is not closed' : '';
    const message = `cell ${this.#column + 1} is over the limit of ${CELL_LIMIT}${hint}`;
    return new FormatError('limit-exceeded', this.#line, message);
  }

  #wideRow(): FormatError {
    const message = `the row is over the limit of ${TABLE_LIMITS.columns} columns`;
    return new FormatError('limit-exceeded', this.#rowLine, message);
  }
}

/**
 * The first place from `from` on whose byte is a carriage return or below, or is the one that fills
 * `wanted`. It tests four bytes at once: a subtraction sets the top bit of each that is too small.
 * Its borrow may set those of later bytes too, so only the first counts.
 */
function nextStop(view: DataView, from: number, wanted: number): number {
  for (let at = from; ; at += 4) {
    const word = view.getInt32(at, true);
    const unlike = word ^ wanted;
    const stops = (((unlike - ONES) & ~unlike) | ((word - (RETURN + 1) * ONES) & ~word)) & TOP_BITS;
    if (stops !== 0) return at + ((31 - Math.clz32(stops ^ (stops - 1))) >> 3);
  }
}

function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}

function countLineBreaks(bytes: Uint8Array, start: number, end: number): number {
  let breaks = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] === LINE_FEED || (bytes[at] === RETURN && bytes[at + 1] !== LINE_FEED)) breaks++;
  }
  return breaks;
}

/** Rewrites `""` as `"` in place, and returns the new end. */
function undoubleQuotes(bytes: Uint8Array, start: number, end: number): number {
  let written = start;
  for (let at = start; at < end; at++) {
    bytes[written++] = bytes[at];
    if (bytes[at] === QUOTE && bytes[at + 1] === QUOTE) at++;
  }
  return written;
}
