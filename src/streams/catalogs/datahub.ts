/**
 * Relations as DataHub's `erModelRelationship` entities. Only two aspects of our own entities are
 * ever named, so nothing that a person or a connector wrote can be replaced.
 */
import type { Cardinality, Relation } from '../../model/relation.js';
import { DEBEZIUM_SOURCE, folderSource } from '../../model/source.js';
import { bareName, isPath } from '../../model/table-name.js';
import { type Format, jsonArray, keepIf, type Naming, type Omission, perTable } from './format.js';

const DATASET_URN = /^urn:li:dataset:\(urn:li:dataPlatform:[\w-]+,[^,()]+,[A-Z_]+\)$/;
const SHORT_NAME = /^(?!urn:)([\w-]+):(.+)$/s;
/** DataHub's limit, which it applies to a URN once that is encoded for a form. */
const MAX_URN_LENGTH = 512;

const CARDINALITIES: Record<Cardinality, string> = {
  'one-to-one': 'ONE_ONE',
  'one-to-many': 'ONE_N',
  'many-to-one': 'N_ONE',
  'many-to-many': 'N_N',
};

export interface Aspect {
  readonly name: 'erModelRelationshipProperties' | 'status';
  readonly value: object;
}

export function faultOfDatasetName(name: string): string | undefined {
  if (DATASET_URN.test(name) || SHORT_NAME.test(name)) return undefined;
  return 'for DataHub, NAME is PLATFORM:DATASET or a dataset URN; an entry for another format can start with it, as in "sql:"';
}

/** The relations of one index, as DataHub names them. */
export class Entities {
  readonly #index: string;
  readonly #datasetOf: (table: string) => string;

  constructor(naming: Naming) {
    this.#index = naming.index;
    this.#datasetOf = perTable((table) => datasetUrn(table, naming));
  }

  /** With the index's name, so that two indexes never retract each other's. */
  urnOf({ id }: Relation): string {
    return `urn:li:erModelRelationship:joinwatch-${this.#index}-${id}`;
  }

  whyUnfit({ from, to }: Relation): Omission | undefined {
    const urns = [from, to].map(({ table }) => this.#datasetOf(table));
    if (!urns.every(isAcceptable)) return 'unwritable-name';
    return urns[0] === urns[1] && from.column === to.column ? 'repeated' : undefined;
  }

  propertiesOf(relation: Relation): Aspect {
    const { from, to } = relation;
    const [source, destination] = [from, to].map((end) => `${bareName(end.table)}.${end.column}`);
    const value = {
      name: `${source} -> ${destination} (inferred)`,
      source: this.#datasetOf(from.table),
      destination: this.#datasetOf(to.table),
      relationshipFieldMappings: [{ sourceField: from.column, destinationField: to.column }],
      cardinality: CARDINALITIES[relation.cardinality],
      customProperties: {
        inferredBy: 'joinwatch',
        kind: relation.kind,
        score: String(relation.score),
        containment: String(relation.containment),
      },
    };
    return { name: 'erModelRelationshipProperties', value };
  }
}

export function statusAspect(removed: boolean): Aspect {
  return { name: 'status', value: { removed } };
}

/** Files and requests wrap an aspect differently. */
export function proposalOf(entityUrn: string, aspectName: string, aspect: object): object {
  return { entityType: 'erModelRelationship', entityUrn, changeType: 'UPSERT', aspectName, aspect };
}

export const datahubFormat: Format = {
  mediaType: 'application/json',
  defaultKind: 'foreign-key',
  needsMap: true,
  faultOfName: faultOfDatasetName,
  draft(all, drafting) {
    const entities = new Entities(drafting);
    let relations = all;
    for (const why of ['unwritable-name', 'repeated'] as const)
      relations = keepIf(relations, drafting, why, (each) => entities.whyUnfit(each) !== why);
    const pieces = jsonArray(relations, (relation) =>
      [entities.propertiesOf(relation), statusAspect(false)].map(({ name, value }) =>
        proposalOf(entities.urnOf(relation), name, { json: value }),
      ),
    );
    return { relations, pieces };
  },
};

function datasetUrn(table: string, naming: Naming): string {
  const name =
    naming.map.partsOf(table, encodeReserved)?.join('.') ?? `${platformOf(table, naming)}:${table}`;
  const [, platform, dataset] = SHORT_NAME.exec(name) ?? [];
  if (platform === undefined) return name;
  return `urn:li:dataset:(urn:li:dataPlatform:${platform},${encodeReserved(dataset)},PROD)`;
}

function platformOf(table: string, { sourceOf }: Naming): string {
  const source = sourceOf(table);
  if (source === DEBEZIUM_SOURCE) return 'kafka';
  return source?.startsWith(folderSource('')) || isPath(table) ? 'file' : 'external';
}

/** The characters that DataHub's own clients encode, and no others, or the URNs would differ. */
function encodeReserved(text: string): string {
  return text.replace(/[,()␟]/g, formEncoded);
}

function isAcceptable(urn: string): boolean {
  return DATASET_URN.test(urn) && formEncoded(urn).length <= MAX_URN_LENGTH;
}

function formEncoded(text: string): string {
  return new URLSearchParams({ '': text }).toString().slice(1);
}
