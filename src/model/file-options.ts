/** How files are to be read, where the user has said so. Whatever is left out is guessed. */

export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface SpellingOptions {
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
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
