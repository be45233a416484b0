/** The package's whole public surface. Whatever is exported here is supported for good. */
export { type IndexUpdatesOptions, indexUpdates } from './library/index-updates.js';
export {
  type ApplyResult,
  type JoinIndex,
  type OpenOptions,
  openIndex,
  type ScanOptions,
  type ScanResult,
} from './library/join-index.js';
export { type JoinOptions, type JoinResult, joinTables } from './library/join-tables.js';
export { type SketchOptions, sketchOf } from './library/sketch-of.js';
export type { Decision, DecisionChange } from './model/decision.js';
export { type ErrorCode, JoinwatchError, type Rejection } from './model/errors.js';
export type { RelationEvent } from './model/event.js';
export type { Query, UnionableQuery } from './model/query.js';
export type { Relation } from './model/relation.js';
export type { SearchOptions, SearchResult } from './model/search.js';
export type { Settings } from './model/settings.js';
export type { Status } from './model/status.js';
export type { UnionableOptions, UnionableTable } from './model/unionable.js';
export type { Update } from './model/update.js';
export { HyperLogLog } from './sketches/hyperloglog.js';
export { OophSketch } from './sketches/ooph.js';
