import { expect, it } from 'vitest';
import { isLoopback } from '../../src/service/access.js';
import { expectGrowth, GROWTH } from '../support/requests.js';
import { sharedServer } from '../support/server.js';
import { client, eventually, expectProblem } from '../support/client.js';

const server = sharedServer({
  API_KEYS: 'first-secret, second-secret,third-secret',
  RATE_LIMIT: '10',
  LOG_LEVEL: 'trace',
});

it('wants a key on /v1, and nowhere else', async () => {
  for (const key of [undefined, 'first-secre', 'first-secret2']) {
    const reply = await client(server.url, key).http.post('/v1/solve').send(GROWTH);
    expectProblem(reply, 401, 'unauthorized');
    expect(reply.headers['www-authenticate']).toBe('Bearer');
  }
  for (const path of ['/v1/methods', '/%761/methods', '/v1/jobs/1/events']) await server.http.get(path).expect(401);
  for (const path of ['/health/live', '/health/ready', '/metrics', '/openapi.json'])
    await server.http.get(path).expect(200);
  expectGrowth((await client(server.url, 'second-secret').http.post('/v1/solve').send(GROWTH)).body);
});

it('limits the rate of each key apart', async () => {
  const { http } = client(server.url, 'third-secret');
  for (let i = 0; i < 10; i++) await http.get('/v1/methods').expect(200);
  const reply = await http.post('/v1/solve').send(GROWTH);
  expectProblem(reply, 429, 'rate-limited', /10 requests a minute/);
  expect(Number(reply.headers['retry-after'])).toBeGreaterThan(0);
  await client(server.url, 'first-secret').http.get('/v1/methods').expect(200);
  await http.get('/health/live').expect(200);
});

it('never logs a key', async () => {
  await client(server.url, 'first-secret')
    .http.get('/v1/methods?key=first-secret')
    .set('x-request-id', 'last')
    .expect(200);
  const { text } = await server.http.get('/metrics');
  await eventually(() => expect(server.logs.join()).toContain('"reqId":"last"'));
  expect(server.logs.join() + text).not.toContain('secret');
});

it('knows which addresses are loopback', () => {
  expect(['127.0.0.1', '127.8.0.1', '::1', '::ffff:127.0.0.1'].map(isLoopback)).not.toContain(false);
  expect(['0.0.0.0', '::', '10.127.0.1', '::10'].map(isLoopback)).not.toContain(true);
});
