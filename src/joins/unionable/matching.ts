/**
 * Maximum-weight matching in a bipartite graph: the Hungarian method, by shortest augmenting paths.
 *
 * Invariant: once a row has been added, the rows so far are assigned at the least cost, and the
 * prices leave no pair a negative slack. It takes O(rows² × columns) steps for the smaller side's rows.
 */

export type Edge = readonly [row: number, column: number];

const FREE = -1;

/** `weights` is by row, and never negative. A pair of weight 0 is no edge. The result is by row. */
export function bestMatching(weights: Float64Array, rows: number, columns: number): Edge[] {
  const edges: Edge[] =
    rows <= columns
      ? assign(rows, columns, (row, column) => -weights[row * columns + column])
      : assign(columns, rows, (column, row) => -weights[row * columns + column]).map(
          ([column, row]) => [row, column],
        );
  return edges
    .filter(([row, column]) => weights[row * columns + column] > 0)
    .sort((a, b) => a[0] - b[0]);
}

/** Gives every row a column, at the least total cost. There must be columns enough. */
function assign(
  rows: number,
  columns: number,
  cost: (row: number, column: number) => number,
): Edge[] {
  // An extra column holds the row that is being added, as the root of its paths.
  const root = columns;
  const rowOf = new Int32Array(columns + 1).fill(FREE);
  const rowPrices = new Float64Array(rows);
  const columnPrices = new Float64Array(columns + 1);
  const slack = new Float64Array(columns + 1);
  const cameFrom = new Int32Array(columns + 1);
  const reached = new Uint8Array(columns + 1);
  for (let added = 0; added < rows; added++) {
    rowOf[root] = added;
    slack.fill(Number.POSITIVE_INFINITY);
    reached.fill(0);
    let end = root;
    while (rowOf[end] !== FREE) {
      reached[end] = 1;
      const row = rowOf[end];
      let nearest = FREE;
      for (let column = 0; column < columns; column++) {
        if (reached[column]) continue;
        const reduced = cost(row, column) - rowPrices[row] - columnPrices[column];
        if (reduced < slack[column]) {
          slack[column] = reduced;
          cameFrom[column] = end;
        }
        if (nearest === FREE || slack[column] < slack[nearest]) nearest = column;
      }
      const step = slack[nearest];
      for (let column = 0; column <= columns; column++) {
        if (reached[column]) {
          rowPrices[rowOf[column]] += step;
          columnPrices[column] -= step;
        } else slack[column] -= step;
      }
      end = nearest;
    }
    for (; end !== root; end = cameFrom[end]) rowOf[end] = rowOf[cameFrom[end]];
  }
  return [...rowOf.subarray(0, columns)].flatMap((row, column): Edge[] =>
    row === FREE ? [] : [[row, column]],
  );
}
