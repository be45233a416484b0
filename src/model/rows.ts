/** A whole table as text, for joins that need rows and not only each column's values. */
export interface Rows {
  readonly columns: readonly string[];
  /** By column, then row. A cell with no value is the empty string. */
  readonly cells: readonly (readonly string[])[];
  readonly count: number;
}
