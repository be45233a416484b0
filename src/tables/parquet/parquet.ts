/** The Parquet reader and its libraries are loaded when the first such file is read. */
import type { Format } from '../format.js';

export const parquetFormat: Format = async (path, context) => {
  const { readParquet } = await import('./read-parquet.js');
  return readParquet(path, context);
};
