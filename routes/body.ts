import type { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest, FastifySchemaCompiler, FastifyServerOptions } from 'fastify';
import type { z } from 'zod';
import { parseJson, type Input, type RawInput } from '../src/contract/input.js';
import { JSON_TYPE, MULTIPART_TYPE } from '../src/contract/media.js';
import { Refusal } from '../src/contract/problems.js';
import { LARGE_BYTES } from '../src/contract/tasks.js';
import { validate } from '../src/contract/validate.js';
import { LIMITS } from '../src/limits.js';

/** A body that would hold up the event loop. The thread that takes it parses and validates it. */
class DeferredBody implements RawInput {
  constructor(
    readonly type: string,
    readonly bytes: Uint8Array,
  ) {}
}

function checkSize(bytes: number): void {
  if (bytes <= LIMITS.bodyBytes) return;
  throw new Refusal(
    'limit-exceeded',
    `The body is past the limit of ${LIMITS.bodyBytes / 2 ** 20} MiB. Send less data.`,
    { status: 413 },
  );
}

/** Reads a body whole, and gives up as soon as it is too large, for the limit or for the server's memory. */
function readBody(request: FastifyRequest, payload: Readable): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    checkSize(Number(request.headers['content-length'] ?? 0));
    const chunks: Buffer[] = [];
    let size = 0;
    const take = (chunk: Buffer): void => {
      try {
        checkSize((size += chunk.length));
        request.ticket!.hold(chunk.length);
        chunks.push(chunk);
      } catch (error) {
        chunks.length = 0;
        payload.off('data', take);
        reject(error);
      }
    };
    payload.on('data', take).on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    payload.on('error', () => reject(new Refusal('invalid-request', 'The body was cut short.')));
  });
}

/** Only bodies are validated here. The other parts of a route's schema are there to be documented. */
const zodValidator: FastifySchemaCompiler<z.ZodType> =
  ({ schema, httpPart }) =>
  (value) => {
    if (httpPart !== 'body' || value instanceof DeferredBody) return true;
    try {
      return { value: validate(schema, value) };
    } catch (error) {
      return { error: error as Error };
    }
  };

/** Given to Fastify when it is made, so that it never loads its own. */
export const ZOD_COMPILERS = {
  compilersFactory: { buildValidator: () => zodValidator, buildSerializer: () => () => JSON.stringify },
} as unknown as FastifyServerOptions['schemaController'];

/** Bodies are ignored wherever `acceptBodies` has not been called. */
export function ignoreBodies(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _payload, done) => done(null));
}

export function acceptBodies(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(JSON_TYPE, async (request: FastifyRequest, payload: Readable) => {
    const bytes = await readBody(request, payload);
    return bytes.length < LARGE_BYTES ? parseJson(bytes) : new DeferredBody(JSON_TYPE, bytes);
  });
  app.addContentTypeParser(
    MULTIPART_TYPE,
    async (request: FastifyRequest, payload: Readable) =>
      new DeferredBody(request.headers['content-type']!, await readBody(request, payload)),
  );
}

export const inputOf = ({ body }: FastifyRequest): Input => (body instanceof DeferredBody ? body : { request: body });
