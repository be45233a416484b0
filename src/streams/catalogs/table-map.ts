/** `--map [FORMAT:]PATTERN=NAME`: what another tool calls our tables. The first entry that fits wins. */
import { JoinwatchError, quoted } from '../../model/errors.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../model/export.js';
import { compilePattern, type Matcher } from '../../model/pattern.js';
import { bareName } from '../../model/table-name.js';

const ENTRY = new RegExp(`^(?:(${EXPORT_FORMATS.join('|')}):)?((?:\\\\.|[^\\\\=])+)=(.+)$`, 's');
const NAME_TOKEN = /\\(.)|"([^"]*)"|\{name\}|./gsu;

interface Entry {
  readonly text: string;
  readonly name: string;
  readonly matches: Matcher;
  /** How many characters the pattern has before its first wildcard, and after its last. */
  readonly fixed: readonly [before: number, after: number];
}

export class TableMap {
  readonly #entries: Entry[] = [];

  /** `faultOf` says what is wrong with a NAME for this format, if anything. */
  constructor(
    entries: readonly string[],
    format: ExportFormat,
    faultOf?: (name: string) => string | undefined,
  ) {
    for (const text of entries) {
      const { only = format, pattern, name } = readEntry(text);
      if (only !== format) continue;
      const fault = faultOf?.(name.replaceAll('\\,', ','));
      if (fault !== undefined) throw invalidEntry(text, fault);
      const tokens = pattern.match(/\\.|./gsu) as string[];
      const wild = tokens.flatMap((token, at) => (token === '*' || token === '?' ? [at] : []));
      const fixed = [wild[0] ?? 0, tokens.length - 1 - (wild.at(-1) ?? tokens.length - 1)] as const;
      this.#entries.push({ text, name, matches: compilePattern(pattern), fixed });
    }
  }

  /** Those for this format, as they were given. */
  get entries(): string[] {
    return this.#entries.map(({ text }) => text);
  }

  /**
   * The NAME, split at its dots and at those that `*` brings. `encode` is applied to what comes from
   * the table's name.
   */
  partsOf(table: string, encode = (text: string): string => text): string[] | undefined {
    const entry = this.#entries.find(({ matches }) => matches(table));
    if (entry === undefined) return undefined;
    const characters = Array.from(table);
    const matched = characters.slice(entry.fixed[0], characters.length - entry.fixed[1]).join('');
    const parts = [''];
    for (const [token, escaped, inQuotes] of entry.name.matchAll(NAME_TOKEN)) {
      let pieces = [escaped ?? inQuotes ?? token];
      if (token === '.') pieces = ['', ''];
      else if (token === '*') pieces = encode(matched).split('.');
      else if (token === '{name}') pieces = [encode(bareName(table))];
      parts.push(parts.pop() + pieces[0], ...pieces.slice(1));
    }
    return parts;
  }

  /** The entries that fit none of these tables, which is usually a slip. */
  unused(tables: readonly string[]): string[] {
    return this.#entries.filter(({ matches }) => !tables.some(matches)).map(({ text }) => text);
  }
}

/** Checks the entries' form, and gives `format`, if there is one, to those that name none. */
export function scopedEntries(entries: readonly string[], format?: ExportFormat): string[] {
  return entries.map((text) => {
    const { only } = readEntry(text);
    return only === undefined && format !== undefined ? `${format}:${text}` : text;
  });
}

function readEntry(text: string): { only?: string; pattern: string; name: string } {
  const [, only, pattern, name] = ENTRY.exec(text) ?? [];
  if (name === undefined) throw invalidEntry(text, 'write PATTERN=NAME');
  return { only, pattern, name };
}

function invalidEntry(text: string, fault: string): JoinwatchError {
  return new JoinwatchError('invalid-setting', `--map ${quoted(text)}: ${fault}`);
}
