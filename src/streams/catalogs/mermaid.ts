/** Relations as a Mermaid entity-relationship diagram, no larger than Mermaid will draw. */
import type { Cardinality, Relation } from '../../model/relation.js';
import { bestFirst, type Format, keepIf, perTable, withoutRepeats } from './format.js';

/** Mermaid's default `maxTextSize` and `maxEdges`. */
const MAX_CHARACTERS = 50_000;
const MAX_LINES_DRAWN = 500;
const HEADER = 'erDiagram\n  %% Inferred by joinwatch. Solid: foreign key. Dashed: shared values.';

const ENDS: Record<Cardinality, readonly [string, string]> = {
  'one-to-one': ['|o', 'o|'],
  'one-to-many': ['|o', 'o{'],
  'many-to-one': ['}o', 'o|'],
  'many-to-many': ['}o', 'o{'],
};

export const mermaidFormat: Format = {
  mediaType: 'text/plain',
  defaultKind: 'any',
  draft(all, drafting) {
    const nameOf = perTable((table) => drafting.map.partsOf(table)?.join('.') ?? table);
    const ids = new Map<string, string>();
    const pieces = [HEADER];
    let room = MAX_CHARACTERS - HEADER.length - 1;
    const distinct = bestFirst(withoutRepeats(all, drafting, nameOf, 'undirected'));
    const relations = keepIf(distinct, drafting, 'too-many', (relation) => {
      if (room < 0 || pieces.length > MAX_LINES_DRAWN) return false;
      const lines: string[] = [];
      const [from, to] = [relation.from, relation.to].map(({ table }) => {
        const name = nameOf(table);
        if (!ids.has(name)) {
          ids.set(name, `t${ids.size + 1}`);
          lines.push(`  ${ids.get(name)}["${label(name)}"]`);
        }
        return ids.get(name);
      });
      const piece = [...lines, `  ${from} ${link(relation)} ${to} : "${caption(relation)}"`].join(
        '\n',
      );
      room -= piece.length + 1;
      if (room >= 0) pieces.push(piece);
      return room >= 0;
    });
    return { relations, pieces };
  },
};

function link({ cardinality, kind }: Relation): string {
  return ENDS[cardinality].join(kind === 'foreign-key' ? '--' : '..');
}

function caption({ from, to }: Relation): string {
  return `${label(from.column)} → ${label(to.column)}`;
}

/**
 * Entity codes stand for all that could be syntax, Markdown or HTML. Mermaid takes any line that
 * holds `direction TB` for a statement, even within quotes.
 */
function label(name: string): string {
  const unsafe = /[^\p{L}\p{N} ./_-]|(?<![\p{L}\p{N}])_|(?<=direction) /giu;
  return name.replace(unsafe, (found) => `#${found.codePointAt(0)};`) || ' ';
}
