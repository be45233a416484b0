/**
 * Each leaf of a Parquet schema is a column, named as flatten.ts would name it. A column is a bag of
 * values, so nested records are never put together. The shapes of lists and maps, old ones included, are
 * those of parquet-format's LogicalTypes.md.
 */
import type { SchemaElement } from 'hyparquet';
import { LIMITS } from '../../model/limits.js';
import { nameColumns } from '../column-names.js';
import { TABLE_LIMITS } from '../format.js';
import { damaged, isCount, overLimit } from './faults.js';

export interface Leaf {
  readonly name: string;
  readonly element: SchemaElement;
  /** Of its chunk within each row group. */
  readonly position: number;
  /** The definition level of a value that is there. */
  readonly definition: number;
  /** How many lists it is in, which is its highest repetition level. */
  readonly repetition: number;
}

export interface Layout {
  readonly leaves: Leaf[];
  /** Columns of the VARIANT type, whose leaves mean nothing one by one. */
  readonly variants: string[];
}

interface Node extends Omit<Leaf, 'name'> {
  readonly children: Node[];
}

/** A list or a map takes two levels of a schema, and the root and the leaf one each. */
const MAX_SCHEMA_DEPTH = 2 * LIMITS.nesting + 2;

export function layoutOf(schema: readonly SchemaElement[]): Layout {
  const leaves: Leaf[] = [];
  const variants: string[] = [];

  function visit(node: Node, name: string, depth: number): void {
    const { element, children } = node;
    if (name.length > LIMITS.nameLength) {
      throw overLimit(
        `the name of column ${node.position + 1} is`,
        `${LIMITS.nameLength} characters`,
      );
    }
    if (children.length === 0) {
      if (element.type !== undefined) leaves.push({ ...node, name });
    } else if (depth >= LIMITS.nesting) throw tooDeep();
    else if (element.logical_type?.type === 'VARIANT') variants.push(name);
    else if (isWrapper(node, 'LIST')) visit(listElement(node), name, depth + 1);
    else if (isWrapper(node, 'MAP')) visit(mapValue(node), name, depth + 1);
    else for (const child of children) visit(child, `${name}.${child.element.name}`, depth + 1);
  }

  for (const field of treeOf(schema).children) visit(field, field.element.name.trim(), 0);
  const names = nameColumns(leaves.map(({ name }) => name));
  return { leaves: leaves.map((leaf, at) => ({ ...leaf, name: names[at] })), variants };
}

function treeOf(schema: readonly SchemaElement[]): Node {
  let next = 0;
  let leaves = 0;

  function build(parent: Node | undefined, depth: number): Node {
    const element = schema[next++];
    const width = element?.num_children ?? 0;
    if (typeof element?.name !== 'string' || !isCount(width)) throw malformed();
    if (depth > MAX_SCHEMA_DEPTH) throw tooDeep();
    const repetition = parent === undefined ? 'REQUIRED' : element.repetition_type;
    const node: Node = {
      element,
      position: leaves,
      definition: (parent?.definition ?? 0) + (repetition === 'REQUIRED' ? 0 : 1),
      repetition: (parent?.repetition ?? 0) + (repetition === 'REPEATED' ? 1 : 0),
      children: [],
    };
    if (width === 0 && element.type !== undefined && ++leaves > TABLE_LIMITS.columns) {
      throw overLimit('the file is', `${TABLE_LIMITS.columns} columns`);
    }
    while (node.children.length < width) node.children.push(build(node, depth + 1));
    return node;
  }

  const root = build(undefined, 0);
  if (next !== schema.length) throw malformed();
  return root;
}

function isWrapper({ element, children }: Node, type: 'LIST' | 'MAP'): boolean {
  // Some writers mark a map itself as MAP_KEY_VALUE.
  const marked = element.converted_type?.startsWith(type) || element.logical_type?.type === type;
  return marked && children.length === 1 && children[0].element.repetition_type === 'REPEATED';
}

/** Older writers have no level between the repeated field and the element. */
function listElement(list: Node): Node {
  const [repeated] = list.children;
  const { name } = repeated.element;
  const isElement =
    repeated.children.length !== 1 ||
    repeated.children[0].element.repetition_type === 'REPEATED' ||
    name === 'array' ||
    name === `${list.element.name}_tuple`;
  return isElement ? repeated : repeated.children[0];
}

/** A map is a list of its values, as it is from Debezium. One without values is a list of its keys. */
function mapValue(map: Node): Node {
  const [entry] = map.children;
  return entry.children.length > 2 ? entry : (entry.children.at(-1) ?? entry);
}

function tooDeep(): Error {
  return overLimit("a column's nesting is", `${LIMITS.nesting} lists, maps and structs`);
}

function malformed(): Error {
  return damaged('its schema is not a tree');
}
