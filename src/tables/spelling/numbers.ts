/** How one cell may spell a number. Respelling only moves digits, so nothing is rounded. */
import type { DecimalMark } from '../../model/file-options.js';

/**
 * - `whole`: 1234, and `spaced`: 1 234 or 1'234. Both are the same under either mark.
 * - `plain`: 1.5, and `point`: 1,234.5. Both need a decimal point, but only `point` is respelled.
 *   So is 1.5E7, whose point tells it from a code such as 12e3.
 * - `comma`: 1.234,5 or 1,05, which need a decimal comma.
 * - `pair`: 1,2, which may be a list, and `list`: 1,2,3.
 * - `pointThree`: 1.234, and `commaThree`: 1,234. Each is two different numbers.
 * - `pointCode`, `commaCode`, `spaceCode`: 612.345.678, 101,102,103 and 612 345 678, which may be
 *   codes or lists, and `address`: 192.168.100.200.
 */
export const NUMBER_KINDS = [
  'whole',
  'spaced',
  'plain',
  'point',
  'comma',
  'pair',
  'list',
  'pointThree',
  'commaThree',
  'pointCode',
  'commaCode',
  'spaceCode',
  'address',
] as const;

export type NumberKind = (typeof NUMBER_KINDS)[number];

const SPACERS = "\\p{Zs}'’ʼ";

function numberPattern(thousands: string, mark: string): RegExp {
  const western = `[1-9]\\d{0,2}([${thousands}${SPACERS}])\\d{3}(?:\\1\\d{3})*`;
  const indian = `[1-9]\\d?([${thousands}${SPACERS}])(?:\\d\\d\\2)+\\d{3}`;
  const whole = `(?:0|[1-9]\\d*|${western}|${indian}|(?=[${mark}]))`;
  return new RegExp(`^[+−-]?${whole}(?:[${mark}]\\d+)?(?:[eE][+-]\\d{1,3})?$`, 'u');
}

const PATTERNS = { point: numberPattern(',', '.'), comma: numberPattern('.', ',') };
const DROPPED = {
  point: new RegExp(`[,${SPACERS}]`, 'gu'),
  comma: new RegExp(`[.${SPACERS}]`, 'gu'),
};
const UNGROUPED = /^[+-]?[\d.]+(?:[eE][+-]\d+)?$/;
const OCTET = '(?:1\\d\\d|2[0-4]\\d|25[0-5])';
const ADDRESS = new RegExp(`^(?:\\d\\d?|${OCTET})(?:\\.${OCTET}){3}$`);
const CODE = /^\d{3}([. ])\d{3}\1\d{3}$|^[1-9]\d\d(?:,[1-9]\d\d){2,}$/;
const CODE_KINDS: Record<string, NumberKind> = {
  '.': 'pointCode',
  ',': 'commaCode',
  ' ': 'spaceCode',
};
const LIST = /^\d+(?:(?:, ?\d+){2,}|, \d+)$/;
const TWIN = /^[1-9]\d\d,[1-9]\d\d$/;
const UNSIGNED_EXPONENT = /^(-?[1-9]\.\d+[eE])([1-9]\d{0,2})$/;
const PAIR = /^(\d+),([1-9]\d*)$/;

/** `text` is trimmed. Gives undefined for what is no number, such as one with a leading zero. */
export function numberKind(text: string): NumberKind | undefined {
  const point = PATTERNS.point.test(text);
  const comma = PATTERNS.comma.test(text);
  if (!point && !comma) {
    if (UNSIGNED_EXPONENT.test(text)) return 'point';
    return LIST.test(text) ? 'list' : undefined;
  }
  if (CODE.test(text)) return CODE_KINDS[text[3]];
  if (!comma) return UNGROUPED.test(text) ? 'plain' : 'point';
  if (!point) {
    if (ADDRESS.test(text)) return 'address';
    return mayBeList(text) ? 'pair' : 'comma';
  }
  if (text.includes('.')) return 'pointThree';
  if (text.includes(',')) return 'commaThree';
  return UNGROUPED.test(text) ? 'whole' : 'spaced';
}

/** The numeral that `text` spells, or undefined if it spells none with this mark. */
export function respellNumber(text: string, mark: DecimalMark): string | undefined {
  if (!PATTERNS[mark].test(text)) {
    const parts = mark === 'point' ? UNSIGNED_EXPONENT.exec(text) : null;
    return parts === null ? undefined : `${parts[1]}+${parts[2]}`;
  }
  return text.replace(DROPPED[mark], '').replace(',', '.').replace('−', '-');
}

/** Whether a `commaThree` may be a list of two, as 101,102 may and 1,102 or 101,002 may not. */
export function isTwin(text: string): boolean {
  return TWIN.test(text);
}

/** Items of a list are of a size, unlike the two sides of 0,25 or 52,520008. */
function mayBeList(text: string): boolean {
  const [, whole, fraction] = PAIR.exec(text) ?? [];
  if (whole === undefined) return false;
  return whole === '0' ? fraction.length < 2 : fraction.length < whole.length + 3;
}
