/** Writes one aspect at a time to DataHub's metadata service, by the action that its own emitter uses. */
import { JoinwatchError } from '../../model/errors.js';
import { type Answer, post } from '../delivery/post.js';
import { type Aspect, proposalOf } from './datahub.js';

/** These can be about one entity, so others are still tried. DataHub answers some bad URNs with 500. */
const REFUSALS = [400, 403, 409, 413, 422, 500];

export class DataHubClient {
  readonly url: string;
  readonly #headers: Record<string, string>;
  readonly #attempted: ((accepted: boolean) => void) | undefined;

  /** Errors repeat neither argument: an address can hold a password too. */
  constructor(address: string, token: string | undefined, attempted?: (accepted: boolean) => void) {
    this.#attempted = attempted;
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname)
      throw new JoinwatchError(
        'invalid-setting',
        '--datahub must be an http or https address with no user, query or fragment, such as http://localhost:8080',
      );
    if (token !== undefined && !/^[!-~]+$/.test(token.trim()))
      throw new JoinwatchError('invalid-setting', '--datahub-token must be ASCII with no spaces');
    this.url = `${url.href.replace(/\/+$/, '')}/aspects?action=ingestProposal`;
    this.#headers = {
      'content-type': 'application/json',
      'x-restli-protocol-version': '2.0.0',
      ...(token === undefined ? {} : { authorization: `Bearer ${token.trim()}` }),
    };
  }

  /** Not asynchronous, so that success means stored, and writes to one entity keep their order. */
  async write(urn: string, { name, value }: Aspect, signal: AbortSignal): Promise<Answer> {
    const aspect = { contentType: 'application/json', value: asciiJson(value) };
    const body = JSON.stringify({ proposal: proposalOf(urn, name, aspect), async: 'false' });
    const answer = await post({ url: this.url, headers: this.#headers, body }, signal);
    // A login page or the web front end says 200 to anything.
    const ok = answer.ok && answer.body.trimStart().startsWith('{');
    if (ok || !signal.aborted) this.#attempted?.(ok);
    if (ok === answer.ok) return answer;
    return { ...answer, ok: false, reason: "an answer that is not the metadata service's" };
  }
}

export function isRefusal({ status = 0 }: Answer): boolean {
  return REFUSALS.includes(status);
}

/** The field is of Rest.li's type `bytes`, which takes one character for each byte. */
function asciiJson(value: object): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
