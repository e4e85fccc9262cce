import { join } from 'node:path';
import serveFiles from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { PACKAGE_ROOT } from '../src/service/installation.js';

const root = join(PACKAGE_ROOT, 'build', 'web');

/** The page may load its own files and call its own service, and nothing else. No string can become markup in it. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "img-src 'self' blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** The playground, which `npm run build:web` makes from web/ and examples/. Its files need no key. */
export async function playgroundRoutes(app: FastifyInstance): Promise<void> {
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers({ 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' });
    done();
  });
  await app.register(serveFiles, { root, wildcard: false, decorateReply: false });
}
