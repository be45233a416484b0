/**
 * A sequence of JSON values (RFC 8259), as tokens that stay bytes. The tokens do not depend on where
 * chunks end, and no more than one unfinished token is held. Beyond the RFC, `NaN` and `Infinity`
 * are read, because Python writes them.
 */
import { LIMITS } from '../../model/limits.js';
import { FormatError, TABLE_LIMITS } from '../format.js';
import { commentEnd, INVALID, isNumber, stringEnd, wordEnd, wordIs } from './json-tokens.js';

/** Bytes are valid only during the call. Keys and strings come without their quotes. */
export interface JsonSink {
  open(isList: boolean): void;
  close(): void;
  key(bytes: Buffer, start: number, end: number, escaped: boolean): void;
  string(bytes: Buffer, start: number, end: number, escaped: boolean): void;
  number(bytes: Buffer, start: number, end: number): void;
  /** `true`, `false`, `NaN` or an infinity. */
  word(bytes: Buffer, start: number, end: number): void;
  nothing(): void;
}

/** What may come next. A value may in the first three. */
const VALUE = 0;
const FIRST_ELEMENT = 1;
const NEXT_ELEMENT = 2;
const FIRST_KEY = 3;
const NEXT_KEY = 4;
const COLON = 5;
const COMMA = 6;
const EXPECTED = [
  'a value',
  'a value or ]',
  'a value',
  'a name in double quotes or }',
  'a name in double quotes',
  'a colon',
  'a comma or a closing bracket',
];

/** A column's value may nest as in an update. Around it are its record, a list and two wrappers. */
const DEPTH = LIMITS.nesting + 4;
const UNFINISHED = -1;
const WORDS = ['true', 'false', 'NaN', 'Infinity', '-Infinity'];

export class JsonScanner {
  line = 1;
  /** A sink sets this when it has seen enough. */
  stopped = false;
  readonly #sink: JsonSink;
  readonly #lenient: boolean;
  readonly #isList = new Uint8Array(DEPTH + 1);
  #depth = 0;
  #state = VALUE;
  #outerLine = 1;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #retryBytes = 0;

  /** A lenient scanner passes the comments and trailing commas of configuration files. */
  constructor(sink: JsonSink, lenient = false) {
    this.#sink = sink;
    this.#lenient = lenient;
  }

  push(chunk: Buffer): void {
    if (this.#heldBytes + chunk.length < this.#retryBytes) {
      this.#held.push(Buffer.from(chunk));
      this.#heldBytes += chunk.length;
      return;
    }
    const bytes = this.#heldBytes === 0 ? chunk : Buffer.concat([...this.#held, chunk]);
    const rest = bytes.subarray(this.#scan(bytes, false));
    if (this.stopped) return;
    this.#checkLength(rest.length - 2);
    this.#held = [Buffer.from(rest)];
    this.#heldBytes = rest.length;
    // A long token is tried again only once it has doubled, which keeps the time linear.
    this.#retryBytes = 2 * rest.length;
  }

  end(): void {
    if (this.stopped) return;
    const bytes = Buffer.concat(this.#held);
    const isWhole = this.#scan(bytes, true) === bytes.length && this.#depth === 0;
    if (!isWhole && !this.stopped) this.#fail('the file ends too soon');
  }

  /** Returns where the first unfinished token starts. */
  #scan(bytes: Buffer, last: boolean): number {
    let at = 0;
    while (at < bytes.length && !this.stopped) {
      const byte = bytes[at];
      let next = at + 1;
      if (byte === 0x22) next = this.#string(bytes, at);
      else if (byte === 0x3a && this.#state === COLON) this.#state = VALUE;
      else if (byte === 0x2c && this.#state === COMMA) {
        this.#state = this.#isList[this.#depth] === 1 ? NEXT_ELEMENT : NEXT_KEY;
      } else if (byte === 0x20 || byte === 0x09) {
        while (next < bytes.length && bytes[next] === 0x20) next++;
      } else if (byte === 0x0a) this.line++;
      else if (byte === 0x7b || byte === 0x5b) this.#open(byte === 0x5b);
      else if (byte === 0x7d || byte === 0x5d) this.#close(byte === 0x5d);
      else if (byte === 0x0d || byte === 0x2f || byte === 0xef) next = this.#gap(bytes, at, last);
      else next = this.#word(bytes, at, last);
      if (next === UNFINISHED) break;
      at = next;
    }
    return at;
  }

  #string(bytes: Buffer, quote: number): number {
    const state = this.#state;
    if (state > NEXT_KEY) this.#unexpected();
    const start = quote + 1;
    let end = start;
    let byte = 0;
    for (; end < bytes.length; end++) {
      byte = bytes[end];
      if (byte === 0x22 || byte === 0x5c || byte < 0x20) break;
    }
    const escaped = byte !== 0x22;
    if (escaped) end = stringEnd(bytes, end);
    if (end === INVALID) this.#fail('a string is not closed, or has a bad escape or control code');
    if (end >= bytes.length) return UNFINISHED;
    this.#checkLength(end - start);
    if (state >= FIRST_KEY) {
      this.#sink.key(bytes, start, end, escaped);
      this.#state = COLON;
    } else {
      this.#sink.string(bytes, start, end, escaped);
      this.#state = this.#depth === 0 ? VALUE : COMMA;
    }
    return end + 1;
  }

  #word(bytes: Buffer, start: number, last: boolean): number {
    if (this.#state > NEXT_ELEMENT) this.#unexpected();
    const end = wordEnd(bytes, start);
    if (end === bytes.length && (!last || this.#depth > 0)) return UNFINISHED;
    this.#checkLength(end - start);
    if (isNumber(bytes, start, end)) this.#sink.number(bytes, start, end);
    else if (wordIs('null', bytes, start, end)) this.#sink.nothing();
    else if (isWord(bytes, start, end)) this.#sink.word(bytes, start, end);
    else this.#unexpected();
    this.#state = this.#depth === 0 ? VALUE : COMMA;
    return end;
  }

  #open(isList: boolean): void {
    if (this.#state > NEXT_ELEMENT) this.#unexpected();
    if (this.#depth === DEPTH) throw nestingError(this.line);
    if (this.#depth === 0) this.#outerLine = this.line;
    this.#isList[++this.#depth] = isList ? 1 : 0;
    this.#state = isList ? FIRST_ELEMENT : FIRST_KEY;
    this.#sink.open(isList);
  }

  #close(isList: boolean): void {
    const state = this.#state;
    if (state === VALUE || state === COLON) this.#unexpected();
    if ((state === NEXT_ELEMENT || state === NEXT_KEY) && !this.#lenient) {
      this.#fail('a comma stands before a closing bracket');
    }
    if (isList !== (this.#isList[this.#depth] === 1)) this.#fail('the brackets do not match');
    this.#state = --this.#depth === 0 ? VALUE : COMMA;
    this.#sink.close();
  }

  /** A carriage return, a comment, or the byte-order mark of a file that was appended. */
  #gap(bytes: Buffer, at: number, last: boolean): number {
    if (!last && at + 3 > bytes.length) return UNFINISHED;
    if (bytes[at] === 0x0d) {
      if (bytes[at + 1] !== 0x0a) this.line++;
      return at + 1;
    }
    if (this.#depth === 0 && wordIs('\xef\xbb\xbf', bytes, at, at + 3)) return at + 3;
    const end = commentEnd(bytes, at);
    if (end === INVALID) this.#unexpected();
    if (!this.#lenient) this.#fail('comments are not allowed');
    if (end >= bytes.length && !last) return UNFINISHED;
    for (let inside = at; inside < end; inside++) if (bytes[inside] === 0x0a) this.line++;
    return end;
  }

  #checkLength(length: number): void {
    if (length <= TABLE_LIMITS.cellBytes) return;
    const message = `a cell is over the limit of ${TABLE_LIMITS.cellBytes / 2 ** 20} MiB`;
    throw new FormatError('limit-exceeded', this.line, message);
  }

  #unexpected(): never {
    this.#fail(`expected ${EXPECTED[this.#state]}`);
  }

  #fail(cause: string): never {
    const isInside = this.#depth > 0 && this.#outerLine !== this.line;
    const within = isInside ? `, in the value that starts on line ${this.#outerLine}` : '';
    throw new FormatError('unreadable-file', this.line, `not valid JSON: ${cause}${within}`);
  }
}

export function nestingError(line: number): FormatError {
  const message = `a value is nested deeper than the limit of ${LIMITS.nesting} lists and objects`;
  return new FormatError('limit-exceeded', line, message);
}

function isWord(bytes: Buffer, start: number, end: number): boolean {
  for (const word of WORDS) if (wordIs(word, bytes, start, end)) return true;
  return false;
}
