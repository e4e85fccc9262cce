import { randomUUID } from 'node:crypto';
import { STATUS_CODES, type IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import Fastify, { LogController, type FastifyBaseLogger, type FastifyError, type FastifyInstance } from 'fastify';
import { PROBLEM_TYPE } from '../src/contract/media.js';
import { problemDocument, Refusal } from '../src/contract/problems.js';
import type { Service } from '../src/service/service.js';
import { guard } from './access.js';
import { ignoreBodies, ZOD_COMPILERS } from './body.js';
import { healthRoutes } from './health.js';
import { jobRoutes } from './jobs.js';
import { methodRoutes } from './methods.js';
import { documentRoutes } from './openapi.js';
import { operationRoutes } from './operations.js';
import { playgroundRoutes } from './playground.js';
import { sendError } from './replies.js';

/** How long a client may take to send one request. */
const REQUEST_TIMEOUT_MS = 300_000;

function requestId({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:=-]{1,128}$/.test(given) ? given : randomUUID();
}

/** A query string is never used, and is left out of logs and messages in case someone put a key in it. */
const pathOf = (url: string): string => url.split('?', 1)[0].slice(0, 200);

/** Answers what Node's parser rejects before there is a request. */
function refuseMalformed(error: Error, socket: Socket): void {
  if (!socket.writable) return void socket.destroy();
  const body = JSON.stringify(problemDocument('invalid-request', `The HTTP request cannot be read: ${error.message}.`));
  const head = `HTTP/1.1 400 ${STATUS_CODES[400]}\r\nContent-Type: ${PROBLEM_TYPE}\r\nContent-Length: ${Buffer.byteLength(body)}`;
  socket.end(`${head}\r\nConnection: close\r\n\r\n${body}`, () => socket.destroy());
}

function observe(app: FastifyInstance, { metrics }: Service): void {
  app.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    done();
  });
  app.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
    const route = request.routeOptions.url ?? 'none';
    metrics.requests.observe({ route, status }, elapsedTime / 1000);
    const level = route.startsWith('/health') || route === '/metrics' ? 'debug' : 'info';
    request.log[level](
      { method: request.method, path: pathOf(request.url), status, ms: Math.round(100 * elapsedTime) / 100 },
      'request',
    );
    done();
  });
}

function createBase(service: Service): FastifyInstance {
  const app = Fastify({
    loggerInstance: service.log as FastifyBaseLogger,
    logController: new LogController({ disableRequestLogging: true }),
    schemaController: ZOD_COMPILERS,
    genReqId: requestId,
    requestTimeout: REQUEST_TIMEOUT_MS,
    trustProxy: (_address, hop) => hop < service.config.TRUSTED_PROXIES,
    // The service has drained by the time that the app closes.
    forceCloseConnections: true,
    return503OnClosing: false,
    frameworkErrors: (error, _request, reply) => sendError(error, reply),
    clientErrorHandler: refuseMalformed,
  });
  ignoreBodies(app);
  observe(app, service);
  app.setErrorHandler((error: FastifyError, _request, reply) => sendError(error, reply));
  app.setNotFoundHandler(({ method, url }) => {
    throw new Refusal('not-found', `There is no route ${method} ${pathOf(url)}. /docs lists those that there are.`);
  });
  return app;
}

/** The whole HTTP interface of a service, not yet listening. */
export async function createApp(service: Service): Promise<FastifyInstance> {
  const app = createBase(service);
  await documentRoutes(app);
  app.register(healthRoutes, { service }).register(playgroundRoutes);
  app.register(
    async (api) => {
      await guard(api, service.config);
      api.register(operationRoutes, { service }).register(jobRoutes, { service }).register(methodRoutes);
    },
    { prefix: '/v1' },
  );
  await app.ready();
  return app;
}

/** Only the probes and the metrics, for a process that just works the queue. */
export async function createProbes(service: Service): Promise<FastifyInstance> {
  const app = createBase(service);
  await app.register(healthRoutes, { service });
  return app;
}
