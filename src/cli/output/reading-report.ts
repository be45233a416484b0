/** The progress, warnings and rejections of any command that reads folders. */
import type { PassOptions, ScanResult } from '../../streams/folder/pass.js';
import { type Context, ExitStatus } from '../context.js';
import { countOf, formatNumber } from './text.js';

/** How many warnings of one kind a person is shown in a pass. The rest are counted. */
const MAX_ALIKE = 3;

export class ReadingReport {
  readonly #context: Context;
  readonly #warnings = new Map<string, number>();
  /** Those that still hold, by place and message. */
  readonly #rejections = new Set<string>();
  #firstPass = true;
  #reading = false;

  constructor(context: Context) {
    this.#context = context;
  }

  get status(): ExitStatus {
    return this.#rejections.size > 0 ? ExitStatus.rejected : ExitStatus.done;
  }

  passOptions(): PassOptions {
    const { options, terminal, signal } = this.#context;
    return {
      allowEmpty: options.allowEmpty,
      readThreads: options.readThreads,
      signal,
      rejected: (rejection) => {
        this.#rejections.add(`${rejection.place}: ${rejection.message}`);
        terminal.reject(rejection);
      },
      mended: ({ place, message }) => void this.#rejections.delete(`${place}: ${message}`),
      warned: (place, message) => this.#warn(place, message),
      progress: ({ files, filesTotal, bytes, bytesTotal }) => {
        this.#reading = files < filesTotal;
        if (!this.#reading) this.#countHiddenWarnings();
        // Once a watch is following, nothing marks the end of a pass but its last file.
        if (!this.#firstPass && files === filesTotal) return terminal.progress.hide();
        const items = `${formatNumber(files)} of ${countOf(filesTotal, 'file')}`;
        terminal.progress.update(bytes, bytesTotal, items);
      },
    };
  }

  endFirstPass(): void {
    this.#firstPass = false;
    this.#context.terminal.progress.hide();
  }

  #warn(place: string, message: string): void {
    // A message ends with the effect, which tells its kind. What comes before varies by file.
    const kind = message.split('; ').at(-1) as string;
    const count = (this.#warnings.get(kind) ?? 0) + 1;
    if (this.#reading && !this.#context.options.json) this.#warnings.set(kind, count);
    if (count <= MAX_ALIKE) this.#context.terminal.warn(`${place}: ${message}`);
  }

  #countHiddenWarnings(): void {
    for (const [kind, count] of this.#warnings) {
      if (count <= MAX_ALIKE) continue;
      const more = countOf(count - MAX_ALIKE, 'more file');
      this.#context.terminal.warn(`in ${more}, ${kind} (--json names them all)`);
    }
    this.#warnings.clear();
  }
}

/** Such as ` (2 unchanged, 1 dropped)`, or nothing. */
export function describeSkipped(result: ScanResult): string {
  const others = (['unchanged', 'dropped', 'rejected'] as const)
    .filter((outcome) => result[outcome] > 0)
    .map((outcome) => `${formatNumber(result[outcome])} ${outcome}`);
  return others.length > 0 ? ` (${others.join(', ')})` : '';
}
