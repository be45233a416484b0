/** A PostgreSQL table of orders, as Debezium and Kafka Connect's JSON converter write it. */
import { messageLine } from './kcat.js';

const field = (name, type, optional = false, more = {}) => ({
  type,
  optional,
  ...more,
  field: name,
});
const named = (name, parameters) => ({ name, version: 1, parameters });
const struct = (name, fields, optional) => ({ type: 'struct', fields, optional, name });
const times = (optional) =>
  ['ms', 'us', 'ns'].map((unit) => field(`ts_${unit}`, 'int64', optional));

const DECIMAL = named('org.apache.kafka.connect.data.Decimal', {
  scale: '2',
  'connect.decimal.precision': '10',
});

const ROW_FIELDS = [
  field('id', 'int64'),
  field('customer_id', 'int32'),
  field('sku', 'string'),
  field('status', 'string'),
  field('total', 'bytes', false, DECIMAL),
  field('due', 'int32', false, named('io.debezium.time.Date')),
  field('placed_at', 'int64', false, named('io.debezium.time.MicroTimestamp')),
  field('code', 'string', true),
];

const SOURCE_FIELDS = [
  ...['version', 'connector', 'name', 'db', 'schema', 'table'].map((name) => field(name, 'string')),
  ...['snapshot', 'sequence'].map((name) => field(name, 'string', true)),
  ...times(false),
  ...['txId', 'lsn', 'xmin'].map((name) => field(name, 'int64', true)),
];

const ROW = struct('shop.public.orders.Value', ROW_FIELDS, true);
const KEY_SCHEMA = JSON.stringify(struct('shop.public.orders.Key', [ROW_FIELDS[0]], false));
const ENVELOPE_FIELDS = [
  { ...ROW, field: 'before' },
  { ...ROW, field: 'after' },
  { ...struct('io.debezium.connector.postgresql.Source', SOURCE_FIELDS, false), field: 'source' },
  {
    ...struct(
      'event.block',
      [
        field('id', 'string'),
        field('total_order', 'int64'),
        field('data_collection_order', 'int64'),
      ],
      true,
    ),
    field: 'transaction',
  },
  field('op', 'string'),
  ...times(true),
];
const VALUE_SCHEMA = JSON.stringify(struct('shop.public.orders.Envelope', ENVELOPE_FIELDS, false));

const STATUSES = ['new', 'paid', 'packed', 'shipped', 'returned'];
const START_MS = Date.UTC(2025, 0, 1);

/** A positive amount, as the fewest big-endian bytes that leave the sign bit clear. */
function decimal(cents) {
  const hex = cents.toString(16);
  const even = hex.length % 2 === 0 ? hex : `0${hex}`;
  return Buffer.from(/^[0-7]/.test(even) ? even : `00${even}`, 'hex').toString('base64');
}

/** A row. Another call for the same `id` changes its status, total and due date. */
export function orderRow(id, random) {
  const below = (bound) => Math.floor(random() * bound);
  return {
    id,
    customer_id: 1 + ((id * 7919) % 20_000),
    sku: `sku-${(id * 104_729) % 5000}`,
    status: STATUSES[below(STATUSES.length)],
    total: decimal(100 + below(50_000)),
    due: 20_089 + below(365),
    placed_at: (START_MS + id * 1237) * 1000,
    code: null,
  };
}

/** The message line of change number `at`: `r` for a row of a snapshot, or `u` for an update. */
export function changeLine(op, after, at, hasSchemas) {
  const [ms, lsn] = [START_MS + at, 24_000_000 + at * 128];
  // Nanoseconds are beyond a double's exact range, and are bare numbers all the same.
  const clock = `"ts_ms":${ms},"ts_us":${ms}417,"ts_ns":${ms}417093`;
  const source =
    `{"version":"3.3.1.Final","connector":"postgresql","name":"shop","snapshot":"${op === 'r'}",` +
    `"db":"shop","sequence":"[null,\\"${lsn}\\"]",${clock},"schema":"public","table":"orders",` +
    `"txId":${750 + at},"lsn":${lsn},"xmin":null}`;
  const rows = `"before":null,"after":${JSON.stringify(after)}`;
  const value = `{${rows},"source":${source},"transaction":null,"op":"${op}",${clock}}`;
  const wrap = (schema, payload) =>
    hasSchemas ? `{"schema":${schema},"payload":${payload}}` : payload;
  return messageLine(wrap(KEY_SCHEMA, `{"id":${after.id}}`), wrap(VALUE_SCHEMA, value));
}
