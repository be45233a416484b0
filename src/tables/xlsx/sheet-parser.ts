/** A sheet's XML to rows. Only cells with content are listed, so a far corner costs nothing. */
import { isoTimestampText, isoTimeText } from '../../model/typed-values.js';
import type { Work } from '../../model/work.js';
import { FormatError, TABLE_LIMITS } from '../format.js';
import { damaged } from './archive.js';
import { numberText, PLAIN_NUMBER } from './number-formats.js';
import type { Workbook } from './workbook.js';
import { type Attributes, CellText, type XmlSink } from './xml.js';

export interface SheetCell {
  /** From 0. */
  readonly column: number;
  readonly text: string;
  readonly isTyped: boolean;
}

export interface SheetRow {
  /** From 1. */
  readonly line: number;
  readonly cells: readonly SheetCell[];
}

export interface RowSink {
  row(row: SheetRow): void;
  compact(): Work;
}

/** Column XFD is a sheet's last. */
export const SHEET_COLUMNS = 16_384;

export class SheetParser implements XmlSink {
  /** The first row with a formula that no spreadsheet has worked out. */
  uncomputedLine: number | undefined;
  readonly #workbook: Workbook;
  readonly #sink: RowSink;
  readonly #text = new CellText();
  #line = 0;
  #cells: SheetCell[] = [];
  #rowCharacters = 0;
  #column = -1;
  #cell: Attributes | undefined;
  #hasFormula = false;
  #isInData = false;

  constructor(workbook: Workbook, sink: RowSink) {
    this.#workbook = workbook;
    this.#sink = sink;
  }

  open(name: string, attributes: Attributes): void {
    if (this.#cell !== undefined) {
      this.#hasFormula ||= name === 'f';
      this.#text.open(name);
    } else if (!this.#isInData) this.#isInData = name === 'sheetData';
    else if (name === 'c') {
      this.#cell = attributes;
      this.#hasFormula = false;
      this.#column = attributes.r === undefined ? this.#column + 1 : columnOf(attributes.r);
      if (this.#column < 0 || Math.max(this.#column, this.#cells.length) >= SHEET_COLUMNS) {
        throw damaged(`row ${this.#line} has a cell outside columns A to XFD`);
      }
    } else if (name === 'row') {
      const line = Number(attributes.r);
      this.#line = Number.isSafeInteger(line) && line > 0 ? line : this.#line + 1;
      this.#column = -1;
    }
  }

  text(text: string): void {
    this.#text.text(text);
  }

  close(name: string): void {
    if (this.#cell !== undefined) {
      this.#text.close(name);
      if (name !== 'c') return;
      this.#endCell(this.#cell, this.#text.take());
      this.#cell = undefined;
    } else if (name === 'sheetData') this.#isInData = false;
    else if (name === 'row' && this.#cells.length > 0) {
      this.#sink.row({ line: this.#line, cells: this.#cells });
      this.#cells = [];
      this.#rowCharacters = 0;
    }
  }

  compact(): Work {
    return this.#sink.compact();
  }

  #endCell({ t: type = 'n', s: style = '0' }: Attributes, written: string): void {
    const stored = written.trim();
    const { strings, formats, is1904 } = this.#workbook;
    if (stored === '') {
      if (this.#hasFormula && type === 'n') this.uncomputedLine ??= this.#line;
    } else if (type === 's') this.#add(strings.at(Number(stored)), false);
    else if (type === 'b') this.#add(String(stored === '1' || stored === 'true'), true);
    else if (type === 'n' || type === 'd') {
      const format = formats[Number(style)] ?? PLAIN_NUMBER;
      if (type === 'n') this.#add(numberText(stored, format, is1904), true);
      else this.#add(isoText(stored, format.kind), true);
    } else if (type !== 'e') this.#add(written, false);
  }

  #add(text: string, isTyped: boolean): void {
    this.#rowCharacters += text.length;
    if (this.#rowCharacters > TABLE_LIMITS.sheetRowCharacters) {
      const message = `row ${this.#line} is over the limit of ${TABLE_LIMITS.sheetRowCharacters} characters`;
      throw new FormatError('limit-exceeded', undefined, message);
    }
    if (text.trim() !== '') this.#cells.push({ column: this.#column, text, isTyped });
  }
}

/** A sheet's times have no zone, though some writers end them in `Z`. */
function isoText(stored: string, kind: string): string {
  const text = isoTimeText(isoTimestampText(stored.replace(/Z$/, '').replace(/^T/, '')));
  const [date, time] = text.split('T');
  if (time === undefined || date.startsWith('P')) return text;
  if (kind === 'date') return date;
  return kind === 'time' ? time : text;
}

/** `A7` is 0, and a reference with no letters is -1. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < reference.length; at++) {
    const letter = (reference.charCodeAt(at) | 0x20) - 0x60;
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column - 1;
}
