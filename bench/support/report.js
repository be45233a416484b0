/** A row is `{ name, value }`, and has `target` and `met` too if it comes from a comparison. */
import * as os from 'node:os';

const digits = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export const count = (value) => Math.round(value).toLocaleString('en-US');
export const seconds = (value) => `${digits(value)} s`;
export const milliseconds = (value) => `${digits(value)} ms`;
export const megabytes = (bytes) => `${digits(bytes / 1e6)} MB`;
export const times = (ratio) => `${ratio.toFixed(2)}×`;

export function row(name, value) {
  return { name, value };
}

export function atMost(name, figure, limit, format) {
  return { name, value: format(figure), target: `at most ${format(limit)}`, met: figure <= limit };
}

export function atLeast(name, figure, limit, format) {
  return { name, value: format(figure), target: `at least ${format(limit)}`, met: figure >= limit };
}

/** The longest stall of the event loop in any of these measured processes, against its target. */
export function blockedRow(...results) {
  const longest = Math.max(...results.map((result) => result.blockedMilliseconds));
  return atMost('  longest stall of the event loop', longest, 500, milliseconds);
}

/** The least of the values that this share of them does not exceed. */
export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** How many milliseconds the work takes. */
export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export function formatTable(rows) {
  const width = (field) => Math.max(...rows.map((entry) => entry[field].length));
  const lines = rows.map(({ name, value, target, met }) => {
    const verdict = target === undefined ? '' : `  ${met ? 'met   ' : 'MISSED'}  ${target}`;
    return `  ${name.padEnd(width('name'))}  ${value.padStart(width('value'))}${verdict}`;
  });
  return lines.join('\n');
}

export function describeHardware() {
  const processor = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model ?? os.arch()}`;
  const software = `${os.type()} ${os.arch()}, Node ${process.versions.node}`;
  const load = `load ${os.loadavg()[0].toFixed(2)} at the start`;
  return `${processor}, ${digits(os.totalmem() / 1e9)} GB, ${software}, ${load}`;
}
