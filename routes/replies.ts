import { Readable } from 'node:stream';
import type { FastifyError, FastifyReply } from 'fastify';
import { JSON_TYPE } from '../src/contract/media.js';
import { Refusal } from '../src/contract/problems.js';
import { LARGE_BYTES, problemOutcome, type Outcome } from '../src/contract/tasks.js';
import type { Pieces } from '../src/service/pieces.js';

const withCharset = (type: string): string => `${type}; charset=utf-8`;

export function sendOutcome(reply: FastifyReply, { status, type, body, warnings }: Outcome): FastifyReply {
  if (warnings?.length) reply.header('resolvent-warnings', [...new Set(warnings.map(({ code }) => code))].join(', '));
  if (status === 503) reply.header('retry-after', 1);
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  return reply.code(status).type(withCharset(type)).send(body);
}

export function sendPieces(reply: FastifyReply, pieces: Pieces): FastifyReply {
  const length = pieces.reduce((total, piece) => total + Buffer.byteLength(piece), 0);
  reply.type(withCharset(JSON_TYPE)).header('content-length', length);
  return reply.send(
    length < 16 * LARGE_BYTES ? Buffer.concat(pieces.map((piece) => Buffer.from(piece))) : Readable.from(pieces),
  );
}

/** Fastify's own complaints about a request, in the terms of the contract. */
function translate(error: FastifyError): Error {
  if (error.code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE') {
    return new Refusal(
      'invalid-request',
      'Send the header Content-Type: application/json, or multipart/form-data to upload files.',
    );
  }
  const callersFault = error.code?.startsWith?.('FST_') && error.statusCode !== undefined && error.statusCode < 500;
  return callersFault && !error.validationContext ? new Refusal('invalid-request', `${error.message}.`) : error;
}

export function sendError(error: FastifyError, reply: FastifyReply): FastifyReply {
  const outcome = problemOutcome(translate(error));
  if (outcome.fault) reply.log.error({ err: error }, 'A request failed unexpectedly');
  // Fastify would close the connection, and a client that is still sending would see a reset in place of the answer.
  reply.removeHeader('connection');
  return sendOutcome(reply, outcome);
}
