/**
 * Loaded before `joinwatch watch`, because a commit that changes no relation prints nothing. It
 * prints when each pass starts and when each batch is on disk, by a clock that processes share.
 * An early commit (arrivals.ts) is always followed by a usual one.
 */
import { isMainThread } from 'node:worker_threads';

const note = (what) => process.stderr.write(`\n@${what} ${process.hrtime.bigint()}\n`);

if (isMainThread) {
  const { Engine } = await import('../../../dist/operators/engine.js');
  const { TreeWatcher } = await import('../../../dist/streams/folder/tree-watcher.js');
  const { submit } = Engine.prototype;
  Engine.prototype.submit = async function (batch) {
    const commit = await submit.call(this, batch);
    note(batch.changes.some(({ stamp }) => stamp?.endsWith(':early')) ? 'early' : 'committed');
    return commit;
  };
  const { list } = TreeWatcher.prototype;
  TreeWatcher.prototype.list = function () {
    note('listing');
    return list.call(this);
  };
}
