/** How long a reader that has stopped reading may hold up a process that was told to stop. */
const STOP_PATIENCE_MILLISECONDS = 2000;

/** Standard output or error. Writing never throws: once the stream fails, text is dropped. */
export class Channel {
  readonly #stream: NodeJS.WriteStream;
  readonly #stop: AbortSignal;
  readonly #closer = new AbortController();
  #written: Promise<void> = Promise.resolve();
  #release: (() => void) | undefined;
  #patience: NodeJS.Timeout | undefined;
  #failure: Error | undefined;

  constructor(stream: NodeJS.WriteStream, stop: AbortSignal) {
    this.#stream = stream;
    this.#stop = stop;
    stream.on('error', (error) => this.#close(error));
    stop.addEventListener('abort', () => this.#limitWait());
  }

  /** Aborts when nothing more can be written. */
  get closed(): AbortSignal {
    return this.#closer.signal;
  }

  /** Why text was lost, unless the reader merely left, as `head` does. */
  get failure(): Error | undefined {
    return this.#failure;
  }

  /** Resolves when the system has taken all text so far, which is the back-pressure. */
  write(text: string): Promise<void> {
    if (this.closed.aborted || text === '') return this.#written;
    if (this.#release === undefined) {
      this.#written = new Promise((resolve) => {
        this.#release = resolve;
      });
      this.#limitWait();
    }
    this.#stream.write(text, (error) => {
      if (error) this.#close(error);
      else if (this.#stream.writableLength === 0) this.#settle();
    });
    return this.#written;
  }

  drained(): Promise<void> {
    return this.#written;
  }

  #limitWait(): void {
    if (!this.#stop.aborted || this.#release === undefined) return;
    const giveUp = (): void => this.#close(new Error('its reader is not reading'));
    this.#patience = setTimeout(giveUp, STOP_PATIENCE_MILLISECONDS);
  }

  #settle(): void {
    clearTimeout(this.#patience);
    this.#release?.();
    this.#release = undefined;
  }

  #close(error: NodeJS.ErrnoException): void {
    if (this.closed.aborted) return;
    if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET') this.#failure = error;
    this.#closer.abort();
    this.#settle();
  }
}
