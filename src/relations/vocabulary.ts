/** What the words of names mean. Nothing here may come from one data set: only what schemas share. */
import { wordSet } from './words.js';

/** Words that only say "this identifies something". */
export const KEY_WORDS = wordSet('id key code cd cod ref pk fk sk uuid guid identifier');
/** These say so only at the end: `order_no` is a key, but `no_of_orders` a count. */
export const NUMBER_WORDS = wordSet('no nr nbr num number nummer numero');
/** Words that are identifiers in themselves. */
export const CODE_WORDS = wordSet(`
  zip zipcode postcode postal sku isbn issn ean upc gtin barcode fips iban vin ssn npi imei`);
export const LABEL_WORDS = wordSet('name title label description desc');

/** Words for the place of a row in its file. */
export const ROW_WORDS = wordSet('row rowname rownum index idx unnamed column x n obs seq line');
export const TIME_WORDS = wordSet(`
  year yr quarter month week weekday day hour minute second millisecond time timestamp date`);
/** Words for amounts, whose integers fall inside one another by nature. */
export const AMOUNT_WORDS = wordSet(`
  count cnt total sum amount amt quantity qty length width height weight age price cost value score
  percent pct rate ratio of per avg average mean median min max minimum maximum duration distance
  population pop income salary wage revenue budget profit balance volume capacity frequency freq`);
/** As a first word, these make a count or a flag of the rest. */
export const COUNTING_WORDS = wordSet('n no nr num number is has');
/** Amounts, unless a table of that name says otherwise. */
export const GRADE_WORDS = wordSet('size rank rating level order position sequence version area');

/** After these, the word before says what is meant: `sold_by`, `bill_to`. */
export const PREPOSITIONS = wordSet('by to via from');

/** Words that warehouses put round a table's subject. */
export const TABLE_NOISE = wordSet(`
  dim dimension fact fct tbl tb tab table stg raw src lookup lkp lu ref mst master header hdr`);
/** Names of files that leave it to their folder to say what they hold. */
export const BLANK_FILE_WORDS = wordSet('data part export dump latest current snapshot');

/** Words that only look as if they ended in a key word. */
export const ONE_WORD = wordSet(`
  valid invalid unpaid prepaid solid fluid liquid hybrid rapid humid lipid covid hockey turkey
  monkey donkey jockey whiskey pyramid thyroid steroid android asteroid orchid squid madrid`);
