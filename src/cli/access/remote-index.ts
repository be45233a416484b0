/** An index that a service has open, reached through its HTTP API. */
import type { Decision, DecisionChange } from '../../model/decision.js';
import { type ErrorCode, JoinwatchError } from '../../model/errors.js';
import type { RelationEvent } from '../../model/event.js';
import type { UnionableTable } from '../../model/unionable.js';
import type { ApplyCounts } from '../../streams/update-feed.js';
import type { EventBatch } from '../output/event-printer.js';
import type { Reached } from './find-service.js';
import type { ApplyReport, IndexAccess } from './index-access.js';
import { type ServiceClient, ServiceFailure, type ServiceRequest } from './service-client.js';

interface Fault {
  readonly code: ErrorCode;
  readonly message: string;
}

/** A line of the answer to updates. It has one of these. */
interface Outcome {
  readonly event?: RelationEvent;
  readonly rejected?: Fault & { readonly line: number };
  readonly done?: ApplyCounts;
  readonly error?: Fault;
}

export function remoteIndex({ client, status }: Reached): IndexAccess {
  return {
    remote: true,
    settings: status.settings,
    sequence: Number(status.sequence),
    status: () => client.json('status'),
    tables: () => allPages(client, 'tables'),
    columns: (table) => allPages(client, 'columns', { table }),
    relations: async (table, explain) =>
      streamed(client, 'relations', { table, explain: explain ? 'true' : undefined }),
    events: (after) => streamed(client, 'events', { after }),
    search: (query, options) => {
      const sketch = 'sketch' in query ? Buffer.from(query.sketch).toString('base64') : undefined;
      return client.json('search', { json: { ...query, sketch, ...options } });
    },
    unionable: async (query, options) => {
      const json = { ...query, ...options };
      return (await client.json<{ tables: UnionableTable[] }>('unionable', { json })).tables;
    },
    apply: (input, name, report) =>
      apply(client, input, name, report).catch((error: unknown) => {
        if (!(error instanceof ServiceFailure)) throw error;
        throw new ServiceFailure(`${error.message}; some of the updates may have been applied`);
      }),
    decisions: async () => (await client.json<{ decisions: Decision[] }>('decisions')).decisions,
    decide: (change) => decide(client, change),
    close: async () => {},
  };
}

async function allPages<Item>(
  client: ServiceClient,
  list: 'tables' | 'columns',
  query: ServiceRequest['query'] = {},
): Promise<Item[]> {
  const pages: Item[][] = [];
  let cursor: string | undefined;
  do {
    const page = await client.json<Record<typeof list, Item[]> & { next?: string }>(list, {
      query: { ...query, cursor },
    });
    pages.push(page[list]);
    cursor = page.next;
  } while (cursor !== undefined);
  return pages.flat();
}

async function* streamed<Item>(
  client: ServiceClient,
  path: string,
  query: ServiceRequest['query'],
): AsyncGenerator<Item> {
  for await (const items of client.lines<Outcome>(path, { query })) {
    for (const item of items) {
      if (item.error) throw new JoinwatchError(item.error.code, item.error.message);
      yield item as Item;
    }
  }
}

async function apply(
  client: ServiceClient,
  lines: AsyncIterable<Uint8Array>,
  name: string,
  report: ApplyReport,
): Promise<ApplyCounts> {
  for await (const outcomes of client.lines<Outcome>('updates', { lines })) {
    const events = outcomes.flatMap(({ event }) => event ?? []);
    if (events.length > 0) await report.committed(batchOf(events));
    for (const { rejected, error, done } of outcomes) {
      if (rejected) report.rejected({ ...rejected, place: `${name}:${rejected.line}` });
      if (error) throw new JoinwatchError(error.code, error.message);
      if (done) return done;
    }
  }
  throw client.cutShort();
}

/** The answer only counts the events, which end at its sequence, so they are read from the log. */
async function decide(client: ServiceClient, change: DecisionChange): Promise<EventBatch> {
  type Counts = Record<'added' | 'changed' | 'removed', number> & { sequence: string };
  const answer = await client.json<Counts>('decisions', { json: change });
  const sequence = Number(answer.sequence);
  const count = answer.added + answer.changed + answer.removed;
  const events: RelationEvent[] = [];
  if (count > 0) {
    for await (const event of streamed<RelationEvent>(client, 'events', {
      after: sequence - count,
    }))
      if (events.push(event) === count) break;
  }
  return { ...answer, sequence, events: () => events };
}

function batchOf(events: readonly RelationEvent[]): EventBatch {
  const count = (verb: string): number =>
    events.filter(({ type }) => type === `joinwatch.relation.${verb}`).length;
  return {
    added: count('added'),
    changed: count('changed'),
    removed: count('removed'),
    sequence: Number(events[events.length - 1].sequence),
    events: () => events,
  };
}
