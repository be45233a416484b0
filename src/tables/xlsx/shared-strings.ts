/** The texts that cells refer to by number, as UTF-8 off the JavaScript heap. */
import { TABLE_LIMITS } from '../format.js';
import { damaged, tooLarge } from './archive.js';
import { CellText, type XmlSink } from './xml.js';

export class SharedStrings implements XmlSink {
  #count = 0;
  #bytes = Buffer.allocUnsafe(4096);
  /** String `n` runs from `bounds[n]` to `bounds[n + 1]`. */
  #bounds = new Uint32Array(256);
  readonly #cell = new CellText();
  #usedBytes = 0;

  at(index: number): string {
    if (!Number.isInteger(index) || index < 0 || index >= this.#count) {
      throw damaged('a cell refers to text that is missing');
    }
    const [start, end] = [this.#bounds[index], this.#bounds[index + 1]];
    // Many mentions of one long text are another way for a small file to unpack to a huge one.
    this.#usedBytes += end - start;
    if (this.#usedBytes > TABLE_LIMITS.workbookBytes) {
      throw tooLarge("the text of the workbook's cells", TABLE_LIMITS.workbookBytes);
    }
    return this.#bytes.toString('utf8', start, end);
  }

  open(name: string): void {
    this.#cell.open(name);
  }

  text(text: string): void {
    this.#cell.text(text);
  }

  close(name: string): void {
    this.#cell.close(name);
    if (name !== 'si') return;
    const text = this.#cell.take();
    const start = this.#bounds[this.#count++];
    const end = start + Buffer.byteLength(text);
    if (end > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(Math.ceil(end * 1.5));
      this.#bytes.copy(larger, 0, 0, start);
      this.#bytes = larger;
    }
    if (this.#count === this.#bounds.length) {
      const larger = new Uint32Array(2 * this.#count);
      larger.set(this.#bounds);
      this.#bounds = larger;
    }
    this.#bytes.write(text, start);
    this.#bounds[this.#count] = end;
  }
}
