/** Gives every column a name of its own. A name that the header has is never taken by a made-up one. */

export function unnamedColumn(position: number): string {
  return `column ${position + 1}`;
}

/** A blank name becomes `column 3`, by position, and a repeated one `name (2)`. */
export function nameColumns(header: readonly string[]): string[] {
  const taken = new Set(header);
  const mentions = new Map<string, number>();
  return header.map((written, position) => {
    const base = written === '' ? unnamedColumn(position) : written;
    if (written !== '' && !mentions.has(written)) {
      mentions.set(written, 1);
      return written;
    }
    let mention = mentions.get(written) ?? 1;
    let name = base;
    while (taken.has(name)) name = `${base} (${++mention})`;
    if (written !== '') mentions.set(written, mention);
    taken.add(name);
    return name;
  });
}
