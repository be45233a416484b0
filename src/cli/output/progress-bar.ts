import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';
import { formatBytes } from './text.js';

/** Work that ends sooner shows no bar. */
const DELAY_MILLISECONDS = 400;

/** Progress through some bytes, drawn only on a terminal. It leaves no trace when hidden. */
export class ProgressBar {
  readonly #stream: NodeJS.WriteStream;
  #bar: SingleBar | undefined;
  #delay: NodeJS.Timeout | undefined;
  #latest = { bytes: 0, bytesTotal: 0, detail: '' };

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  update(bytes: number, bytesTotal: number, items: string): void {
    if (!this.#stream.isTTY || process.env.TERM === 'dumb' || bytesTotal === 0) return;
    const detail = `${formatBytes(bytes)} of ${formatBytes(bytesTotal)}, ${items}`;
    this.#latest = { bytes, bytesTotal, detail };
    this.#bar?.setTotal(bytesTotal);
    this.#bar?.update(bytes, { detail });
    this.#delay ??= setTimeout(() => this.#show(), DELAY_MILLISECONDS);
  }

  /** Clears the line for other text. A later update brings the bar back. */
  hide(): void {
    clearTimeout(this.#delay);
    this.#bar?.stop();
    this.#delay = undefined;
    this.#bar = undefined;
  }

  #show(): void {
    // Loaded on first use, and at once, so that nothing can hide the bar while it loads.
    const library: typeof import('cli-progress') = createRequire(import.meta.url)('cli-progress');
    this.#bar = new library.SingleBar({
      stream: this.#stream,
      format: '{bar} {percentage}%  {detail}',
      barsize: 24,
      barCompleteChar: '█',
      barIncompleteChar: '░',
      clearOnComplete: true,
      // Cuts the line instead of changing a mode of the terminal, which a kill would leave changed.
      linewrap: true,
    });
    const { bytes, bytesTotal, detail } = this.#latest;
    this.#bar.start(bytesTotal, bytes, { detail });
  }
}
