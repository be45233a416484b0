/** The names of months and weekdays. They are listed here because stored hashes must not depend on ICU. */

/** English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. */
const MONTHS = [
  'january januar janner janvier enero gennaio janeiro januari',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz maerz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
];

export const WEEKDAYS = 'monday tuesday wednesday thursday friday saturday sunday'.split(' ');

const SHORTEST = 3;
const ACCENTS = /\p{M}/gu;

/** Every start of a name, from three letters. One that two months share, such as `jui`, gives 0. */
const MONTH_BY_START = new Map<string, number>();
for (const [position, names] of MONTHS.entries()) {
  for (const name of names.split(' ')) {
    for (let length = SHORTEST; length <= name.length; length++) {
      const start = name.slice(0, length);
      const known = MONTH_BY_START.get(start) ?? position + 1;
      MONTH_BY_START.set(start, known === position + 1 ? known : 0);
    }
  }
}

const OPENINGS = new Set(
  [...MONTH_BY_START.keys(), ...WEEKDAYS].map((name) => openingOf(Buffer.from(name), 0)),
);

/** From 1, or 0 for a word that is no month. */
export function monthOf(word: string): number {
  const lowerCase = word.toLowerCase();
  return (
    MONTH_BY_START.get(lowerCase) ??
    MONTH_BY_START.get(lowerCase.normalize('NFD').replace(ACCENTS, '')) ??
    0
  );
}

/** Whether the three bytes at `at` may start the name of a month or a weekday. */
export function mayStartName(bytes: Uint8Array, at: number): boolean {
  return (bytes[at] | bytes[at + 1] | bytes[at + 2]) > 0x7f || OPENINGS.has(openingOf(bytes, at));
}

function openingOf(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2] | 0x202020;
}
