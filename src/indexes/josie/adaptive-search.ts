/**
 * JOSIE's choice between reading a batch of lists and reading candidates (thesis section 3.3.4).
 * Invariant: estimates and costs only decide what is read next. A column is passed over only by the
 * prefix and position filters, so the result is exact however wrong they are.
 *
 * A read from memory costs no more than a choice does, so this makes fewer choices than Algorithm 2.
 * Batches grow, one choice takes all the candidates that are expected to enter the top k, and where
 * either kind of read is cheap beside choosing, it is simply made.
 */
import { mergeList, offerSeen } from './baselines.js';
import type { BestMatches } from './best-matches.js';
import type { QueryReader } from './query-reader.js';
import { candidateCost, choiceCost, listsCost } from './read-costs.js';
import { UnreadCandidates } from './unread-candidates.js';

/** Filtering begins only if the lists cost this many times the least that it could. */
const WORTH_FILTERING = 5;
/** Lists that cost no more than this many choices are read without one. */
const WORTH_CHOOSING = 3;
/** Candidates are read at first sight until they have cost this share of all the lists. */
const EAGER_SHARE = 0.3;
/** In the prefix, a batch costs this many times all the lists before it. */
const BATCH_GROWTH = 2;
/** Past the prefix, a batch costs this share of the cheaper way to finish. */
const BATCH_SHARE = 0.25;
/** A candidate's cost is certain and its benefit is not, so that must be this many times greater. */
const BENEFIT_MARGIN = 2;

export class AdaptiveSearch {
  readonly #reader: QueryReader;
  readonly #unread: UnreadCandidates;

  constructor(reader: QueryReader) {
    this.#reader = reader;
    this.#unread = new UnreadCandidates(reader);
  }

  run(best: BestMatches): void {
    const reader = this.#reader;
    const unread = this.#unread;
    const total = this.#restCost();
    // A good candidate has about as many groups as the query.
    const topCost = best.wanted.k * candidateCost(reader.remainingLists);
    if (total < WORTH_FILTERING * (choiceCost(0) + (best.threshold > 1 ? 0 : topCost))) {
      mergeList(reader, best);
      return;
    }
    reader.orderLists();
    unread.reset(topCost < EAGER_SHARE * total ? EAGER_SHARE * total : 0);
    while (this.#inPrefix(best) || unread.size > 0) {
      if (!this.#worthChoosing()) {
        this.#mergeRest(best);
        return;
      }
      if (this.#inPrefix(best)) this.#readPrefixBatch(total, best);
      else if (!this.#readBatchIfCheaper(best)) {
        for (let place = 0; place < unread.size; place++) unread.read(place, best);
        return;
      }
      if (unread.size > 0 && this.#worthChoosing()) {
        this.#readPromisingIfCheaper(best);
        unread.prune(best.threshold);
      }
    }
  }

  /** The prefix filter: whether a column not yet seen could still reach the threshold. */
  #inPrefix(best: BestMatches): boolean {
    return this.#reader.remaining >= best.threshold;
  }

  #restCost(): number {
    return listsCost(this.#reader.remainingLists, this.#reader.remainingEntries);
  }

  #worthChoosing(): boolean {
    return this.#restCost() > WORTH_CHOOSING * choiceCost(this.#unread.size);
  }

  /** Goes on until there is something to choose: enough candidates to raise the threshold. */
  #readPrefixBatch(total: number, best: BestMatches): void {
    const unread = this.#unread;
    const rest = this.#restCost();
    const until = rest - Math.max(BATCH_GROWTH * (total - rest), choiceCost(unread.size));
    do unread.readList(best);
    while (
      this.#inPrefix(best) &&
      (this.#restCost() > until || unread.size < Math.max(1, best.vacancies))
    );
  }

  /** Equation 3.7: a higher threshold cuts lists from the prefix, and rules out other candidates. */
  #readPromisingIfCheaper(best: BestMatches): void {
    const unread = this.#unread;
    if (unread.size < best.vacancies) return;
    const { places, threshold } = unread.forecast(best);
    if (threshold <= best.threshold) return;
    let cost = 0;
    for (const place of places) cost += BENEFIT_MARGIN * unread.cost(place);
    // No benefit exceeds the cost of the lists, since those alone would finish the search.
    if (cost > this.#restCost()) return;
    const lists = this.#costBeyondPrefix(threshold) - this.#costBeyondPrefix(best.threshold);
    if (cost > lists && cost > lists + unread.costBelow(threshold)) return;
    for (const place of places) unread.read(place, best);
  }

  #costBeyondPrefix(threshold: number): number {
    const reader = this.#reader;
    let cost = 0;
    let values = 0;
    for (let list = reader.weights.size - 1; list >= reader.listsRead; list--) {
      values += reader.weightAt(list);
      if (values >= threshold) break;
      cost += listsCost(1, reader.lengthAt(list));
    }
    return cost;
  }

  /** Equation 3.12: past the prefix, a batch is worth only the candidates that it rules out. */
  #readBatchIfCheaper({ threshold }: BestMatches): boolean {
    const reader = this.#reader;
    const unread = this.#unread;
    const rest = this.#restCost();
    const choice = choiceCost(unread.size);
    const candidates = unread.costAfter(0, threshold);
    const budget = Math.max(choice, BATCH_SHARE * Math.min(candidates, rest));
    let end = reader.listsRead;
    let cost = 0;
    let values = 0;
    for (; end < reader.weights.size && cost < budget; end++) {
      cost += listsCost(1, reader.lengthAt(end));
      values += reader.weightAt(end);
    }
    if (candidates < rest && cost + choice >= candidates - unread.costAfter(values, threshold))
      return false;
    while (reader.listsRead < end) reader.readList();
    return true;
  }

  /** With every list read, bounds are overlaps, and no candidate needs reading. */
  #mergeRest(best: BestMatches): void {
    const reader = this.#reader;
    const unread = this.#unread;
    const known = reader.seen.size;
    const inPrefix = this.#inPrefix(best);
    while (reader.remainingLists > 0) reader.readList();
    for (let place = 0; place < unread.size; place++)
      best.offer(unread.column(place), unread.bound(place));
    if (inPrefix) offerSeen(reader, best, known);
  }
}
