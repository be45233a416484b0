/** A position in bytes that never passes their end. It is also what hyparquet's decoders read from. */
import { FormatError } from '../format.js';
import { damaged } from './faults.js';

const MAX_VARINT_BYTES = 10;

export class EndOfBytes extends FormatError {
  constructor() {
    super('unreadable-file', undefined, 'the file is damaged: a length in it points past the end');
  }
}

export class ByteCursor {
  readonly view: DataView;
  offset = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.#bytes.length - this.offset;
  }

  expect(length: number): void {
    if (!(length >= 0 && length <= this.remaining)) throw new EndOfBytes();
  }

  skip(length: number): void {
    this.expect(length);
    this.offset += length;
  }

  take(length: number): Uint8Array {
    this.skip(length);
    return this.#bytes.subarray(this.offset - length, this.offset);
  }

  /** Bytes that follow their length, which takes four. */
  takePrefixed(): Uint8Array {
    this.skip(4);
    return this.take(this.view.getUint32(this.offset - 4, true));
  }

  byte(): number {
    this.skip(1);
    return this.#bytes[this.offset - 1];
  }

  /** Exact up to 2^53, which is enough for a length. */
  varint(): number {
    let value = 0;
    for (let place = 0, unit = 1; place < MAX_VARINT_BYTES; place++, unit *= 128) {
      const byte = this.byte();
      value += (byte & 127) * unit;
      if (byte < 128) return value;
    }
    throw damaged('a number in it has no end');
  }
}
