/** Lets loops sleep until something they depend on may have changed. Each checks again on waking. */
export class Bell {
  readonly #sleepers = new Set<() => void>();

  ring(): void {
    for (const wake of this.#sleepers) wake();
  }

  /** Resolves at the next ring or after the time, and at once if the signal is or gets aborted. */
  wait(signal?: AbortSignal, milliseconds?: number): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#sleepers.delete(wake);
        signal?.removeEventListener('abort', wake);
        clearTimeout(timer);
        resolve();
      };
      const timer = milliseconds === undefined ? undefined : setTimeout(wake, milliseconds);
      this.#sleepers.add(wake);
      signal?.addEventListener('abort', wake);
    });
  }
}

/** Sleeps, but not past an abort. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Bell().wait(signal, milliseconds);
}
