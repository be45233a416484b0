/** Bounds on what clients may ask of the API. docs/limits.md lists them for users. */
export const API_LIMITS = {
  /** The address and headers of a request. Six names of the greatest length fit, escaped. */
  headerBytes: 256 * 2 ** 10,
  /** One `application/json` body. JSON Lines have only the limit on a line. */
  bodyBytes: 64 * 2 ** 20,
  /** All such bodies, from their first byte until they are answered. */
  heldBodyBytes: 256 * 2 ** 20,
  /** For one such body to arrive, and for the rest of any body that has been answered already. */
  bodyMilliseconds: 60_000,
  /** A file to search by, and the time for it to arrive. */
  fileBytes: 256 * 2 ** 20,
  fileMilliseconds: 300_000,
  /** Each table of a join, as rows in memory. */
  joinRows: 1_000_000,
  joinTableBytes: 128 * 2 ** 20,
  /** What the join itself builds. */
  joinWorkBytes: 512 * 2 ** 20,
  joinPairs: 1_000_000,
  /** For a join to be made, and as long again for its answer to be taken. */
  joinMilliseconds: 60_000,
  /** Streams open at once. Each kind has its own, so that listeners cannot keep writers out. */
  streams: { events: 256, updates: 64, relations: 16, files: 2, backups: 4 },
  /** Those that are listed in a JSON answer. All are counted. */
  rejections: 1000,
  pageItems: 10_000,
  defaultPageItems: 1000,
  keepAliveMilliseconds: 15_000,
  /** At the end, for clients to take what is left for them. */
  farewellMilliseconds: 5000,
};

export type ApiLimits = typeof API_LIMITS;
export type StreamKind = keyof ApiLimits['streams'];
