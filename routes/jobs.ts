import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { job } from '../src/contract/jobs.js';
import { JSON_TYPE } from '../src/contract/media.js';
import { Refusal } from '../src/contract/problems.js';
import { SERVICE_LIMITS } from '../src/limits.js';
import { hasEnded, type JobRecord } from '../src/service/jobs/store.js';
import type { Service } from '../src/service/service.js';
import { problems, response } from './openapi.js';
import { sendPieces } from './replies.js';

const EVENT_STREAM = 'text/event-stream';
const POLL_MS = 100;
/** Proxies drop a connection that stays silent. */
const KEEP_ALIVE_MS = 15_000;

const shared = { tags: ['jobs'], params: z.object({ id: z.string() }) };
const refusals = problems(401, 404, 429, 503);
const theJob = response('The job', { [JSON_TYPE]: job });

const SCHEMAS = {
  read: { ...shared, operationId: 'getJob', summary: 'Read a job', response: { 200: theJob, ...refusals } },
  delete: {
    ...shared,
    operationId: 'deleteJob',
    summary: 'Cancel a job, or remove one that has ended',
    response: {
      200: { ...theJob, description: 'The job, cancelled' },
      204: { description: 'It was removed', type: 'null' },
      ...problems(409),
      ...refusals,
    },
  },
  follow: {
    ...shared,
    operationId: 'followJob',
    summary: 'Follow a job by server-sent events',
    response: {
      200: response('An event for each change, whose data is the job. The stream closes when the job has ended', {
        [EVENT_STREAM]: z.string(),
      }),
      ...refusals,
    },
  },
};

/** Polling the store lets any server follow any job, and rides out an outage of the store. */
async function* events(
  service: Service,
  { id, owner }: JobRecord,
  reply: FastifyReply,
): AsyncGenerator<string | Uint8Array> {
  let shown: JobRecord | undefined;
  let lastSent = performance.now();
  while (!reply.raw.destroyed && service.state !== 'draining') {
    try {
      const record = await service.jobs.find(id, owner);
      if (record.state !== shown?.state || record.progress !== shown.progress) {
        yield* ['data: ', ...(await service.jobs.document(record)), '\n\n'];
        if (hasEnded(record.state)) return;
        [shown, lastSent] = [record, performance.now()];
      }
    } catch (error) {
      if (!(error instanceof Refusal) || error.problem.code !== 'overloaded') return;
      await sleep(10 * POLL_MS);
    }
    if (performance.now() - lastSent > KEEP_ALIVE_MS) {
      yield ': waiting\n\n';
      lastSent = performance.now();
    }
    await sleep(POLL_MS);
  }
}

export async function jobRoutes(app: FastifyInstance, { service }: { service: Service }): Promise<void> {
  type ById = { Params: { id: string } };
  const { jobs } = service;
  let streams = 0;

  app.get<ById>('/jobs/:id', { schema: SCHEMAS.read }, async ({ params, owner }, reply) =>
    sendPieces(reply.header('cache-control', 'no-store'), await jobs.document(await jobs.find(params.id, owner!))),
  );

  app.delete<ById>('/jobs/:id', { schema: SCHEMAS.delete }, async ({ params, owner }, reply) => {
    const cancelled = await jobs.delete(params.id, owner!);
    return cancelled ? sendPieces(reply, await jobs.document(cancelled)) : reply.code(204).send();
  });

  app.get<ById>(
    '/jobs/:id/events',
    { schema: SCHEMAS.follow, exposeHeadRoute: false },
    async ({ params, owner }, reply) => {
      if (streams >= SERVICE_LIMITS.eventStreams)
        throw new Refusal('overloaded', 'Too many event streams are open. Poll the job instead.');
      streams++;
      reply.raw.once('close', () => streams--);
      const record = await jobs.find(params.id, owner!);
      reply.headers({ 'content-type': EVENT_STREAM, 'cache-control': 'no-store', 'x-accel-buffering': 'no' });
      return reply.send(Readable.from(events(service, record, reply)));
    },
  );
}
