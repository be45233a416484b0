/**
 * The page: the files of web/, which hold no data and so need no token. All that it shows comes
 * through the API. Each file has a route of its own, so no address can name another file.
 */
import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FastifyPluginAsync } from 'fastify';

const FOLDER = fileURLToPath(new URL('../../../web', import.meta.url));

const MEDIA_TYPES = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
]);

/** With trusted types and no policy, the browser refuses to parse any string as markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const HEADERS = {
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  // Asked for each time, so that an upgrade never leaves old modules among new ones.
  'cache-control': 'no-cache',
};

export const pageRoutes: FastifyPluginAsync = async (app) => {
  for (const name of await readdir(FOLDER, { recursive: true })) {
    const type = MEDIA_TYPES.get(extname(name));
    if (type === undefined) continue;
    const address = name === 'index.html' ? '/' : `/web/${name.replaceAll(sep, '/')}`;
    app.get(address, async (request, reply) => {
      const bytes = await readFile(join(FOLDER, name));
      const etag = `"${createHash('sha256').update(bytes).digest('base64url')}"`;
      reply.headers({ ...HEADERS, etag });
      if (request.headers['if-none-match'] === etag) return reply.code(304).send();
      return reply.type(type).send(bytes);
    });
  }
};
