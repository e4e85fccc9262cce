import type { FastifyInstance, FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { z } from 'zod';
import { batchAnswer } from '../src/contract/batch.js';
import { job } from '../src/contract/jobs.js';
import { JSON_TYPE, MEDIA_TYPES, preferredFormat } from '../src/contract/media.js';
import { Refusal } from '../src/contract/problems.js';
import { ANSWERS, REQUESTS, takesFiles, UPLOADS, type RouteName } from '../src/contract/requests.js';
import { DEFAULTS } from '../src/limits.js';
import type { Ticket } from '../src/service/admission.js';
import { plan, runBatch } from '../src/service/planned-work.js';
import type { Service } from '../src/service/service.js';
import { acceptBodies, inputOf } from './body.js';
import { checkRoute } from './check.js';
import { problems, response } from './openapi.js';
import { sendOutcome, sendPieces } from './replies.js';

declare module 'fastify' {
  interface FastifyRequest {
    ticket: Ticket | undefined;
  }
}

const SUMMARIES: Record<RouteName, string> = {
  solve: 'Solve an equation or a system',
  evaluate: 'Evaluate an expression that has no unknown',
  deconvolve: "Recover a well's unit-rate response from pressure and rate data",
  stability: 'Stability of a fast method at points or on a grid',
  batch: 'Solve one request for many sets of parameters',
};

const LONGEST_KEY = 255;

const headers = z.object({
  Prefer: z.string().optional().describe('`respond-async` makes the request a job'),
  'Idempotency-Key': z
    .string()
    .min(1)
    .max(LONGEST_KEY)
    .optional()
    .describe('The same key with the same request gives the same job'),
});

function uploadSchema(name: RouteName): z.ZodType | undefined {
  if (!takesFiles(name)) return undefined;
  const file = z.file().optional();
  if (name === 'deconvolve')
    return z.object({ options: UPLOADS[name].optional(), pressure: file, drawdown: file, rate: file, data: file });
  return z
    .object({ options: UPLOADS[name] })
    .catchall(z.file().describe('The samples of the function that the part is named after'));
}

function schemaOf(name: RouteName): FastifySchema {
  const answers: Record<string, z.ZodType> =
    name === 'batch'
      ? { [JSON_TYPE]: batchAnswer }
      : { [JSON_TYPE]: ANSWERS[name], [MEDIA_TYPES.csv]: z.string(), [MEDIA_TYPES.svg]: z.string() };
  return {
    operationId: name,
    summary: SUMMARIES[name],
    tags: ['solving'],
    headers,
    body: REQUESTS[name],
    upload: uploadSchema(name),
    response: {
      200: response('The answer', answers),
      202: response('The job, whose address is in `Location`', { [JSON_TYPE]: job }),
      ...problems(400, 401, 413, 422, 429, 503),
    },
  };
}

const wantsJob = ({ headers: { prefer } }: FastifyRequest): boolean =>
  prefer !== undefined && /(^|,)\s*respond-async\s*($|[,;])/i.test(String(prefer));

function idempotencyKey(request: FastifyRequest): string | undefined {
  const key = request.headers['idempotency-key'] as string | undefined;
  if (key === undefined || (key.length > 0 && key.length <= LONGEST_KEY)) return key;
  throw new Refusal('invalid-request', `An Idempotency-Key must have 1 to ${LONGEST_KEY} characters.`);
}

async function handle(
  { pool, jobs }: Service,
  name: RouteName,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const input = inputOf(request);
  const options = { signal: request.ticket!.signal, log: request.log };
  if (wantsJob(request)) {
    const key = idempotencyKey(request);
    const record = await jobs.submit(await plan(pool, name, input, options), request.owner!, key);
    const document = await jobs.document(record);
    request.log.info({ job: record.id }, 'job accepted');
    return sendPieces(
      reply.code(202).headers({ location: `/v1/jobs/${record.id}`, 'preference-applied': 'respond-async' }),
      document,
    );
  }
  if (name === 'batch') return sendPieces(reply, await runBatch(pool, await plan(pool, name, input, options), options));
  const format = preferredFormat(request.headers.accept);
  return sendOutcome(
    reply.header('vary', 'Accept'),
    await pool.run({ kind: 'answer', operation: name, input, format, defaultTimeoutMs: DEFAULTS.timeoutMs }, options),
  );
}

/** The routes that compute. Each answers at once, or becomes a job when asked to. */
export async function operationRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  acceptBodies(app);
  app.decorateRequest('ticket');
  app.addHook('onRequest', (request, reply, done) => {
    request.ticket = service.admission.admit(reply.raw);
    done();
  });
  for (const name of Object.keys(REQUESTS) as RouteName[]) {
    app.post(`/${name}`, { schema: schemaOf(name) }, (request, reply) => handle(service, name, request, reply));
  }
  await app.register(checkRoute, { service });
}
