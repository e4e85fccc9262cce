import { randomUUID } from 'node:crypto';
import type { Plan } from '../../contract/plan.js';
import { Refusal } from '../../contract/problems.js';
import type { Logger } from '../log.js';
import { batchPieces, type Pieces } from '../pieces.js';
import { hasEnded, type JobRecord, type JobStore } from './store.js';

const ID = /^[0-9a-f-]{36}$/;

const notFound = (): Refusal =>
  new Refusal('not-found', 'There is no such job. It may have expired, have been removed, or belong to another key.');

const isoTime = (time?: number): string | undefined => (time === undefined ? undefined : new Date(time).toISOString());

/** Jobs as callers see them: only their own, and with any trouble in the store turned into `overloaded`. */
export class Jobs {
  constructor(
    private readonly store: Promise<JobStore>,
    private readonly log: Logger,
  ) {}

  async submit(plan: Plan, owner: string, idempotencyKey?: string): Promise<JobRecord> {
    const record = await this.use((store) => store.submit({ ...plan, id: randomUUID(), owner, idempotencyKey }));
    if (!record) throw new Refusal('overloaded', 'The queue of jobs is full. Try again when some have ended.');
    if (record.fingerprint === plan.fingerprint) return record;
    throw new Refusal(
      'idempotency-mismatch',
      'This Idempotency-Key was used for a different request. Use a new key for each new request.',
    );
  }

  async find(id: string, owner: string): Promise<JobRecord> {
    const record = ID.test(id) ? await this.use((store) => store.read(id)) : undefined;
    if (record?.owner !== owner) throw notFound();
    return record;
  }

  /** Cancels a job that has not ended and gives its record, or removes one that has. */
  async delete(id: string, owner: string): Promise<JobRecord | undefined> {
    if (hasEnded((await this.find(id, owner)).state)) return void (await this.use((store) => store.remove(id)));
    await this.use((store) => store.cancel(id));
    const record = await this.find(id, owner);
    if (record.state === 'cancelled') return record;
    throw new Refusal(
      'conflict',
      `The job ${record.state} before it could be cancelled. Delete it again to remove it.`,
    );
  }

  /** The job as JSON, with its result or problem. */
  async document({ id, state, progress, batch, createdAt, expiresAt }: JobRecord): Promise<Pieces> {
    const head = JSON.stringify({ id, state, progress, createdAt: isoTime(createdAt), expiresAt: isoTime(expiresAt) });
    if (state !== 'succeeded' && state !== 'failed') return [head];
    const results = await this.use((store) => store.results(id));
    if (results.length === 0) throw notFound();
    const field = state === 'succeeded' ? 'result' : 'problem';
    return [`${head.slice(0, -1)},"${field}":`, ...(batch ? batchPieces(results) : results), '}'];
  }

  queued(): Promise<number> {
    return this.store.then((store) => store.queued());
  }

  private async use<Value>(action: (store: JobStore) => Promise<Value>): Promise<Value> {
    try {
      return await action(await this.store);
    } catch (error) {
      // Only the message: a Redis error also holds its command, and so the caller's data.
      this.log.warn({ cause: (error as Error).message }, 'The job store failed');
      throw new Refusal(
        'overloaded',
        'The job store cannot be reached. Try again shortly. Synchronous requests still work.',
      );
    }
  }
}
