import type { Status } from '../model/status.js';
import type { Engine } from '../operators/engine.js';
import { kafkaPositions } from './kafka/positions.js';

/** The index's own status, with what its sources have stored. */
export async function statusOf(engine: Engine): Promise<Status> {
  return { ...(await engine.status()), kafkaPositions: await kafkaPositions(engine) };
}
