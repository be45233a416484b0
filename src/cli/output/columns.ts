/** Text in aligned columns. Nothing is cut: a cell that is too wide pushes its own row out. */

export type Alignment = 'left' | 'right';

const MAX_COLUMN_WIDTH = 72;
const NOT_ASCII = /[^ -~]/;

export async function alignColumns(
  rows: readonly (readonly string[])[],
  alignments: readonly Alignment[],
): Promise<string[]> {
  // The library takes as long to load as all the rest of start-up, and ASCII does not need it.
  const widthOf = rows.some((row) => row.some((cell) => NOT_ASCII.test(cell)))
    ? (await import('string-width')).default
    : (cell: string): number => cell.length;
  const widths = rows.map((row) => row.map((cell) => widthOf(cell)));
  const widest = alignments.map((_, column) =>
    widths.reduce((most, row) => Math.max(most, Math.min(row[column], MAX_COLUMN_WIDTH)), 0),
  );
  return rows.map((row, at) => {
    const cells = row.map((cell, column) => {
      const padding = ' '.repeat(Math.max(0, widest[column] - widths[at][column]));
      return alignments[column] === 'left' ? cell + padding : padding + cell;
    });
    return cells.join('  ').trimEnd();
  });
}
