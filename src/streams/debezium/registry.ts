/**
 * A Confluent-style schema registry. Only its own word that a schema does not exist rejects a
 * message: any other failure may pass, and must lose nothing.
 */
import { unescape as unescapeUrl } from 'node:querystring';
import { JoinwatchError } from '../../model/errors.js';
import { unreadable } from './unreadable.js';

export interface RegistryOptions {
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
}

/** The same messages should be tried again later. */
export class RegistryUnavailable extends Error {
  override readonly name = 'RegistryUnavailable';
}

interface Answer {
  readonly schema?: unknown;
  readonly schemaType?: unknown;
  readonly error_code?: unknown;
}

const TIMEOUT_MS = 10_000;
const MAX_ANSWER_BYTES = 64 * 2 ** 20;
const SCHEMA_NOT_FOUND = 40403;
/** Ids are Java's integers. A larger one gets a plain 404, which would pass for a wrong URL. */
const MAX_ID = 2 ** 31 - 1;

export class Registry {
  /** Without credentials, so that it may be shown. */
  readonly #base: string;
  readonly #headers: Record<string, string> = {};

  constructor(options: RegistryOptions) {
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
    if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
      throw new JoinwatchError('invalid-setting', '--schema-registry must be an http or https URL');
    }
    this.#base = url.origin + url.pathname.replace(/\/+$/, '');
    const username = options.username ?? unescapeUrl(url.username);
    const password = options.password ?? unescapeUrl(url.password);
    if (username !== '' || password !== '') {
      this.#headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    }
  }

  /** The text of an Avro schema. */
  async schema(id: number): Promise<string> {
    if (id > MAX_ID) throw unreadable('it starts like Avro, but with no possible schema id');
    const { status, answer } = await this.#get(`/schemas/ids/${id}`);
    if (status === 404 && answer?.error_code === SCHEMA_NOT_FOUND) {
      throw unreadable('the schema registry does not have the schema that it names');
    }
    if (status === 401 || status === 403) {
      throw this.#unavailable('refused access: check --schema-registry-username and its password');
    }
    if (status !== 200 || typeof answer?.schema !== 'string') {
      throw this.#unavailable(`answered with status ${status} and no schema`);
    }
    if ((answer.schemaType ?? 'AVRO') !== 'AVRO') {
      throw unreadable(
        "its registered schema is not Avro: use the Avro converter or Connect's JSON one",
      );
    }
    return answer.schema;
  }

  async #get(path: string): Promise<{ status: number; answer?: Answer }> {
    try {
      // A redirect could carry the credentials elsewhere.
      const response = await fetch(this.#base + path, {
        headers: this.#headers,
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      return { status: response.status, answer: await readAnswer(response) };
    } catch (error) {
      const { name, cause } = error as Error & { cause?: { code?: string } };
      throw this.#unavailable(`cannot be reached (${cause?.code ?? name})`);
    }
  }

  #unavailable(what: string): RegistryUnavailable {
    return new RegistryUnavailable(`the schema registry at ${this.#base} ${what}`);
  }
}

async function readAnswer(response: Response): Promise<Answer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) return undefined;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
