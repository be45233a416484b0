/** A part's XML as events, with names stripped of their prefixes. Entities are never defined or fetched. */
import iconv from 'iconv-lite';
import { SaxesParser } from 'saxes';
import { LIMITS } from '../../model/limits.js';
import type { Work } from '../../model/work.js';
import { runInSlices } from '../../operators/slices.js';
import { FormatError, TABLE_LIMITS } from '../format.js';
import { damaged } from './archive.js';

export type Attributes = Record<string, string | undefined>;

export interface XmlSink {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
  /** Called after each chunk. */
  compact?(): Work;
}

export async function readXml(
  chunks: AsyncIterable<Buffer>,
  sink: XmlSink,
  signal?: AbortSignal,
): Promise<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  let depth = 0;
  // The parser holds text, comments and attributes whole, so the distance between tags is bounded.
  let sinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    sinceTag = 0;
    if (++depth > LIMITS.nesting) {
      const message = `the workbook's XML is nested deeper than the limit of ${LIMITS.nesting}`;
      throw new FormatError('limit-exceeded', undefined, message);
    }
    sink.open(localName(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    sink.close?.(localName(name));
  });
  parser.on('text', (text) => sink.text?.(text));
  parser.on('cdata', (text) => sink.text?.(text));
  parser.on('error', () => {
    throw damaged('a part is not well-formed XML');
  });
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    if (sinceTag > TABLE_LIMITS.cellBytes) throw cellTooLarge();
    sinceTag += chunk.length;
    // XML in UTF-16 starts with a byte-order mark.
    decoder ??= iconv.getDecoder(chunk[0] >= 0xfe ? 'utf-16' : 'utf-8');
    parser.write(decoder.write(chunk));
    if (sink.compact !== undefined) await runInSlices(sink.compact());
  }
  parser.close();
}

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** Gathers a cell's text from its `v` or `t` elements, without the phonetic guides among them. */
export class CellText {
  #text = '';
  #isWanted = false;
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
    else if (name === 'is') this.#text = '';
    this.#isWanted = (name === 'v' || name === 't') && !this.#isPhonetic;
  }

  text(text: string): void {
    if (!this.#isWanted) return;
    this.#text += text;
    if (this.#text.length > TABLE_LIMITS.cellBytes) throw cellTooLarge();
  }

  close(name: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    this.#isWanted = false;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescapeText(text);
  }
}

/** Characters that XML cannot hold are written as `_x000D_`. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (_, code) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}

function cellTooLarge(): FormatError {
  const message = `a cell is over the limit of ${TABLE_LIMITS.cellBytes / 2 ** 20} MiB`;
  return new FormatError('limit-exceeded', undefined, message);
}
