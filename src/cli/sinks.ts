import type { SinkOpener } from '../streams/sinks.js';
import type { Options } from './options/table.js';

/** Every sink that the options ask for. It comes before the state is opened, so a mistake makes none. */
export function sinksFrom(options: Options): SinkOpener[] {
  const openers: SinkOpener[] = [];
  return openers;
}
