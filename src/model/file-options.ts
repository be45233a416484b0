/** How files are to be read, where the user has said so. Whatever is left out is guessed. */

import { compilePattern } from './pattern.js';

export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

/** With `none`, numbers or dates stay as they are written. */
export interface SpellingOptions {
  readonly decimal?: DecimalMark | 'none';
  readonly dateOrder?: DateOrder | 'none';
}

export interface FileOptions extends SpellingOptions {
  /** One ASCII character. */
  readonly separator?: string;
  /** A name that iconv-lite knows. */
  readonly encoding?: string;
  /** The line, or a sheet's row, that holds the header, from 1. With 0 there is no header. */
  readonly headerLine?: number;
}

/** Something that a reader worked out for itself. `option` is the one that overrides it, if any does. */
export interface Guess {
  readonly column?: string;
  readonly option: string;
  readonly value: string | number;
}

/** The value of a guess that could not be made. The column's cells stay as they are written. */
export const UNSETTLED = 'unsettled';

/** The options as users give them. `auto` leaves one to be guessed. */
export interface FileSettings {
  /** One ASCII character, or `tab`. */
  readonly separator: string;
  readonly encoding: string;
  /** From 1. With 0 there is no header. */
  readonly headerLine: number | 'auto';
  readonly decimal: DecimalMark | 'none' | 'auto';
  readonly dateOrder: DateOrder | 'none' | 'auto';
}

/** Options for some files only. `path` is a pattern for their tables' names, without any sheet. */
export interface FileRule extends Partial<FileSettings> {
  readonly path: string;
  readonly sheet?: string;
  readonly column?: string;
}

/** All the settings that decide what a file gives. */
export interface ReadSettings extends Partial<FileSettings> {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly files?: readonly FileRule[];
}

export const FILE_OPTION_NAMES = [
  'separator',
  'encoding',
  'headerLine',
  'decimal',
  'dateOrder',
] as const satisfies readonly (keyof FileSettings)[];

/** The options of one file. A rule wins over a setting, a narrower rule over a wider, then the later. */
export class FileRules {
  readonly file: FileOptions;
  /** The rules that name some of its sheets or columns. */
  readonly narrower: readonly FileRule[];

  private constructor(settings: ReadSettings, rules: readonly FileRule[]) {
    const isWhole = (rule: FileRule): boolean =>
      rule.sheet === undefined && rule.column === undefined;
    this.file = layered([settings, ...rules.filter(isWhole)]);
    this.narrower = rules.filter((rule) => !isWhole(rule));
  }

  /** Gives the rules for a file by its table's name. */
  static finder(settings: ReadSettings): (table: string) => FileRules {
    const rules = (settings.files ?? []).map((rule) => [compilePattern(rule.path), rule] as const);
    return (table) =>
      new FileRules(
        settings,
        rules.filter(([matches]) => matches(table)).map(([, rule]) => rule),
      );
  }

  ofSheet(sheet: string | undefined): FileOptions {
    return layered([this.file, ...this.#matching(sheet, undefined)]);
  }

  /** `named` holds only what is given for the column by name. */
  ofColumn(
    column: string,
    sheet: string | undefined,
  ): { all: SpellingOptions; named: SpellingOptions } {
    if (this.narrower.length === 0) return { all: this.file, named: {} };
    const rules = this.#matching(sheet, column);
    return { all: layered([this.ofSheet(sheet), ...rules]), named: layered(rules) };
  }

  #matching(sheet: string | undefined, column: string | undefined): FileRule[] {
    const fits = (pattern: string | undefined, name: string | undefined): boolean =>
      pattern !== undefined && name !== undefined && compilePattern(pattern)(name);
    return this.narrower.filter(
      (rule) =>
        (rule.sheet === undefined || fits(rule.sheet, sheet)) &&
        (column === undefined ? rule.column === undefined : fits(rule.column, column)),
    );
  }
}

function layered(layers: readonly Partial<FileSettings>[]): FileOptions {
  const options: Record<string, unknown> = {};
  for (const name of FILE_OPTION_NAMES) {
    const value = layers.findLast((layer) => layer[name] !== undefined)?.[name] ?? 'auto';
    if (value !== 'auto') options[name] = name === 'separator' && value === 'tab' ? '\t' : value;
  }
  return options;
}
