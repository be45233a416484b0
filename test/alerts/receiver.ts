/** A destination on loopback, and tables for it to hear about. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, vi } from 'vitest';

export const SECRET = `whsec_${Buffer.from('a key that only these tests use!').toString('base64')}`;
export const PATH = '/hooks/Zq-private-path';

export async function startReceiver() {
  const receiver = {
    url: '',
    /** Every attempt, with the status that it was given. */
    requests: [],
    /** With no status, it never answers. */
    answer: { status: 200, headers: {} } as { status?: number; headers?: Record<string, string> },
    /** The webhooks that were accepted. It throws unless each is well signed. */
    events: () =>
      receiver.requests
        .filter(({ status }) => status === 200)
        .map(({ body, headers }) => new Webhook(SECRET).verify(body, headers)),
    titles: () => receiver.events().map(({ data }) => data.title),
    attempts: (count: number) =>
      vi.waitFor(() => expect(receiver.requests.length).toBeGreaterThanOrEqual(count), 60_000),
    accepts: (count: number) =>
      vi.waitFor(() => expect(receiver.events().length).toBeGreaterThanOrEqual(count), 60_000),
    entry: (fields = {}) => ({ webhook: receiver.url, secret: SECRET, ...fields }),
  };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const { status, headers } = receiver.answer;
    receiver.requests.push({ body, headers: request.headers, status, at: Date.now() });
    if (status !== undefined) response.writeHead(status, headers).end(request.url);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}${PATH}`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return receiver;
}

export const notify = (...entries) => ['--notify', JSON.stringify(entries)];

export const keys = (count: number, prefix = 'cust') =>
  Array.from({ length: count }, (_, at) => `${prefix}-${1000 + 7 * at}`);

export const twice = (values: string[]) => [...values, ...values];

export const replace = (table: string, column: string, values: string[]) => ({
  op: 'replace',
  table,
  column,
  values,
});

export const CUSTOMERS = replace('customers', 'customer_id', keys(100));
/** A foreign key to `CUSTOMERS`. Children at different places share no value. */
export const child = (table: string, place = 0, orphans: string[] = []) =>
  replace(
    table,
    'customer_id',
    twice([...keys(100).slice(20 * place, 20 * place + 20), ...orphans]),
  );

export const lines = (...updates) => updates.map((one) => `${JSON.stringify(one)}\n`).join('');
