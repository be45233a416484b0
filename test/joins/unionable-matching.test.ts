import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bestMatching } from '../../src/joins/unionable/matching.js';

function bruteForce(grid, row = 0, taken = 0) {
  if (row === grid.length) return 0;
  const choices = grid[row].map((weight, column) =>
    taken & (1 << column) ? 0 : weight + bruteForce(grid, row + 1, taken | (1 << column)),
  );
  return Math.max(bruteForce(grid, row + 1, taken), ...choices);
}

test('the matching is one to one, and as heavy as the best of all', () => {
  const weight = fc.oneof(
    fc.nat(2),
    fc.nat(1000).map((whole) => whole / 997),
  );
  const exactly = (item, length) => fc.array(item, { minLength: length, maxLength: length });
  const grids = fc
    .tuple(fc.nat(6), fc.nat(6))
    .chain(([rows, columns]) => exactly(exactly(weight, columns), rows));
  fc.assert(
    fc.property(grids, (grid) => {
      const edges = bestMatching(Float64Array.from(grid.flat()), grid.length, grid[0]?.length ?? 0);
      for (const side of [0, 1])
        expect(new Set(edges.map((edge) => edge[side])).size).toBe(edges.length);
      const weights = edges.map(([row, column]) => grid[row][column]);
      expect(weights).not.toContain(0);
      expect(weights.reduce((sum, one) => sum + one, 0)).toBeCloseTo(bruteForce(grid), 9);
    }),
    { seed: 8, numRuns: 500 },
  );
});
