/** Reaches a state's records without loading the index, which damage or its size may rule out. */
import type { ByteProgress } from '../../state/backup-format.js';
import { StateFolder } from '../../state/state-folder.js';
import { Store } from '../../state/store.js';
import { type Context, failIfStopped } from '../context.js';
import { DEFAULT_STATE } from '../options/table.js';
import { type Reached, serviceOr } from './find-service.js';

export function reachStore(context: Context): Promise<{ service: Reached } | { local: Store }> {
  return serviceOr(context, () => openStore(context, context.options.state ?? DEFAULT_STATE));
}

export async function openStore({ command }: Context, state: string): Promise<Store> {
  return Store.open(await StateFolder.locate(state, false), `joinwatch ${command}`);
}

/** Shows a pass over bytes, and ends it when the user asks to stop. */
export function showing({ terminal, signal }: Context, step: string): ByteProgress {
  return (bytes, bytesTotal) => {
    failIfStopped(signal);
    terminal.progress.update(bytes, bytesTotal, step);
  };
}

/** Passes a backup on while showing it. The state's size on disk stands in for its length. */
export async function* shown(
  context: Context,
  chunks: AsyncIterable<Uint8Array>,
  diskBytes: number,
): AsyncGenerator<Uint8Array> {
  const show = showing(context, 'copying');
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    show(bytes, Math.max(bytes, diskBytes));
    yield chunk;
  }
}

export function download(context: Context, { client, status }: Reached): AsyncIterable<Uint8Array> {
  return shown(context, client.bytes('backup'), status.diskBytes);
}
