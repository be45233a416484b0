/** The shapes of the API's answers, as far as the page reads them. */

/** @typedef {{ table: string, column: string }} ColumnName */
/** @typedef {ColumnName & { distinct: number }} RelationEnd */
/** @typedef {{ from: ColumnName, to: ColumnName }} Pair */
/** @typedef {{ table: string, source: string, columns: number }} Table */
/** @typedef {RelationEnd & { unique: boolean, type: string }} Column */

/**
 * @typedef {object} Relation
 * @property {string} id
 * @property {RelationEnd} from
 * @property {RelationEnd} to
 * @property {number} overlap
 * @property {number} containment
 * @property {number} jaccard
 * @property {number} score
 * @property {string} kind
 * @property {string} cardinality
 * @property {boolean} exact
 * @property {string} [why]
 */

/**
 * @typedef {object} RelationEvent
 * @property {string} id
 * @property {string} type
 * @property {string} time
 * @property {string} sequence
 * @property {Relation & { cause: string, reason?: string, previous?: Previous }} data
 */

/** @typedef {{ kind: string, cardinality: string, step: number }} Previous */

/**
 * @typedef {object} Status
 * @property {string} epoch
 * @property {number} tables
 * @property {number} columns
 * @property {number} pairs
 * @property {number} relations
 * @property {string} sequence
 * @property {number} storedEvents
 * @property {boolean} mayMissRelations
 * @property {{ source: string, tables: number }[]} sources
 * @property {{ name: string, threshold: number, top: number }} settings
 */

/** @typedef {{ table: string } | Pair} Subject */
/** @typedef {Subject & { action: string, by?: string }} Decision */

export {};
