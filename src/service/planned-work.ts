import { isRaw, type Input } from '../contract/input.js';
import { planRequest, type Plan } from '../contract/plan.js';
import { Refusal } from '../contract/problems.js';
import type { RouteName } from '../contract/requests.js';
import type { Outcome } from '../contract/tasks.js';
import { DEFAULTS } from '../limits.js';
import { batchPieces, type Pieces } from './pieces.js';
import type { Pool, RunOptions } from './pool.js';

/** Validates a request and works out what is to be done, in a thread if the body has not been parsed yet. */
export async function plan(pool: Pool, route: RouteName, input: Input, options: RunOptions): Promise<Plan> {
  if (!isRaw(input)) return planRequest(route, input);
  const outcome = await pool.run({ kind: 'plan', route, input }, options);
  if (outcome.plan) return outcome.plan;
  throw Refusal.of(JSON.parse(Buffer.from(outcome.body).toString()));
}

/** Keeps one item in hand for each thread, so that other requests take turns with the batch. */
export async function runBatch(
  pool: Pool,
  { operation, input, sweep = [] }: Plan,
  options: RunOptions,
): Promise<Pieces> {
  pool.checkRoom();
  const results: Outcome['body'][] = [];
  const items = sweep.entries();
  const work = async (): Promise<void> => {
    for (const [index, parameters] of items) {
      const task = {
        kind: 'answer',
        operation,
        input,
        parameters,
        format: 'json',
        defaultTimeoutMs: DEFAULTS.timeoutMs,
      } as const;
      results[index] = (await pool.run(task, { ...options, admitted: true })).body;
    }
  };
  await Promise.all(Array.from({ length: pool.threads }, work));
  return batchPieces(results);
}
