import { Engine, type EngineOptions } from '../../operators/engine.js';
import { sweepParts } from '../folder/stored-parts.js';
import { TableBatch } from './table-batch.js';
import { TABLE_PREFIX } from './table-record.js';
import { Warnings } from './warnings.js';

/**
 * Removes from the stored rows, and from the disk, all that has been excluded, dropped or
 * truncated. No Debezium topic may be read meanwhile.
 */
export async function sweepRows(engine: Engine): Promise<void> {
  const silence = new Warnings(() => {});
  let swept = false;
  for await (const page of engine.records(TABLE_PREFIX)) {
    for (const [key] of page) {
      for (;;) {
        const table = new TableBatch(engine, key.slice(TABLE_PREFIX.length), silence);
        if (!table.needsSweep) break;
        await table.sweep();
        await engine.submit(table.finish('settings'));
        swept = true;
      }
    }
  }
  if (swept) await engine.purge();
}

/** Like `Engine.open`, but what the settings newly exclude leaves the stored rows and parts too. */
export async function openSwept(options: EngineOptions): Promise<Engine> {
  const engine = await Engine.open(options);
  try {
    if (engine.openingCommit !== undefined) await sweepRows(engine);
    if (!options.readOnly) await sweepParts(engine);
    return engine;
  } catch (error) {
    await engine.close();
    throw error;
  }
}
