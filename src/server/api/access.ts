/**
 * Who may use the API. On loopback that is any local program, but no web page of another site,
 * whether it calls the address (Origin) or has pointed a name of its own at it (Host). Anywhere else
 * it is whoever has the token. Until the address is known, the stricter rule holds.
 */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { JoinwatchError } from '../../model/errors.js';
import { ApiError } from './errors.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8, 'ipv4');
LOOPBACK.addAddress('::1', 'ipv6');

const NO_TOKEN =
  'the API is off, since it listens beyond loopback and has no token: start the service with --token or JOINWATCH_TOKEN';

export class Access {
  /** Digests have one length, so comparing them tells nothing of the token's. */
  readonly #digest: Buffer | undefined;
  #onLoopback = false;
  #ownName = '';

  constructor(token: string | undefined) {
    if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
      throw new JoinwatchError(
        'invalid-setting',
        '--token must be printable ASCII with no space or line end, since it travels in a header',
      );
    }
    this.#digest = token === undefined ? undefined : digestOf(token);
  }

  /** `host` is as the user gave it, and `addresses` are those that it came to. */
  listensOn(host: string, addresses: readonly string[]): void {
    this.#onLoopback = addresses.length > 0 && addresses.every(isLoopback);
    this.#ownName = host.toLowerCase();
  }

  /** Why every request will be refused, if it will. */
  get warning(): string | undefined {
    return this.#onLoopback || this.#digest !== undefined ? undefined : NO_TOKEN;
  }

  check(headers: IncomingHttpHeaders): void {
    if (this.warning !== undefined) throw new ApiError('token-not-set', this.warning);
    if (this.#onLoopback) this.#checkSite(headers);
    if (this.#digest === undefined) return;
    const [, given = ''] = /^bearer +(.*)$/i.exec(headers.authorization ?? '') ?? [];
    if (timingSafeEqual(digestOf(given), this.#digest)) return;
    throw new ApiError(
      'unauthorized',
      given === '' ? 'the API needs its token, as Authorization: Bearer' : 'the token is wrong',
    );
  }

  #checkSite(headers: IncomingHttpHeaders): void {
    const host = headers.host?.toLowerCase() ?? '';
    // Any port will do, since a tunnel has its own.
    const [, bracketed, plain] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(host) ?? [];
    const name = bracketed ?? plain ?? '';
    if (name !== 'localhost' && name !== this.#ownName && !isLoopback(name)) {
      throw new ApiError(
        'foreign-host',
        'on loopback, Host must be localhost or a loopback address',
      );
    }
    const { origin, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headers;
    // An image or a frame comes with no Origin. It could read nothing, but would hold a stream.
    const embedded = (site === 'cross-site' || site === 'same-site') && destination !== 'document';
    if (embedded || (origin !== undefined && origin.toLowerCase() !== `http://${host}`)) {
      throw new ApiError('foreign-origin', 'pages of other origins may not use the API');
    }
  }
}

function isLoopback(address: string): boolean {
  const version = isIP(address);
  return version !== 0 && LOOPBACK.check(address, version === 4 ? 'ipv4' : 'ipv6');
}

function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}
