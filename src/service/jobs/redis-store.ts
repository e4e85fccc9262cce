import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { Queue, Worker } from 'bullmq';
import { Redis, type RedisOptions } from 'ioredis';
import type { JobState } from '../../contract/jobs.js';
import type { OperationName } from '../../contract/requests.js';
import { milliseconds, type Config } from '../config.js';
import type { Logger } from '../log.js';
import { PREFIX, SCRIPTS, type ScriptName } from './redis-scripts.js';
import type { Assignment, JobRecord, JobStore, NewJob, Part } from './store.js';

const QUEUE = 'parts';
/** How long a caller waits to learn that Redis has stopped answering. */
const PROMPT_MS = 2000;
/** How long a large body may take to pass once Redis has just answered. */
const TRANSFER_MS = 30_000;
const RECONNECT_MS = 250;
const COMPLAINT_MS = 10_000;
const PARTS_AT_ONCE = 500;
const ENDLESS = 2 ** 30;
/** BullMQ only delivers. The job's own record counts attempts and holds results, so BullMQ never gives up or keeps any. */
const DELIVERY = { attempts: ENDLESS, backoff: 500, stackTraceLimit: 0, removeOnComplete: true, removeOnFail: true };

type Argument = string | number | Buffer;

const keyOf = (id: string): string => `${PREFIX}:job:${id}`;
const deliveryId = (jobId: string, index: number): string => `${jobId}-${index}`;
const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function runScript<Reply>(
  redis: Redis,
  name: ScriptName | `${ScriptName}Buffer`,
  id: string,
  args: Argument[] = [],
): Promise<Reply> {
  return (redis as unknown as Record<string, (key: string, args: Argument[]) => Promise<Reply>>)[name](keyOf(id), args);
}

function within<Value>(limitMs: number, pending: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`Redis did not answer within ${limitMs} ms`)), limitMs);
    pending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function* slices(length: number): Generator<number[]> {
  for (let from = 0; from < length; from += PARTS_AT_ONCE) {
    yield Array.from({ length: Math.min(PARTS_AT_ONCE, length - from) }, (_, offset) => from + offset);
  }
}

/** The shared store: records in Redis hashes, and their parts in a BullMQ queue. */
export class RedisStore implements JobStore {
  /** For callers, who must hear at once that Redis is down. */
  private readonly front: Redis;
  /** For workers, whose commands wait until Redis is back. */
  private readonly back: Redis;
  private readonly queue: Queue<Part>;
  private worker?: Worker<Part>;
  private lastComplaint = -Infinity;

  /** Succeeds even while Redis is down, since synchronous requests do not need it. */
  static async open(url: string, config: Config, log: Logger): Promise<RedisStore> {
    const store = new RedisStore(url, config, log);
    await within(PROMPT_MS, once(store.front, 'ready')).catch(store.complain);
    return store;
  }

  private constructor(
    url: string,
    private readonly config: Config,
    private readonly log: Logger,
  ) {
    const connect = (options: RedisOptions): Redis =>
      new Redis(url, { scripts: SCRIPTS, retryStrategy: () => RECONNECT_MS, keepAlive: 10_000, ...options }).on(
        'error',
        this.complain,
      );
    this.front = connect({ enableOfflineQueue: false, maxRetriesPerRequest: 0, commandTimeout: TRANSFER_MS });
    this.back = connect({ maxRetriesPerRequest: null });
    this.front.on('ready', () => log.info('Connected to Redis'));
    const startsAtOnce = { skipVersionCheck: true, skipWaitingForReady: true, skipMetasUpdate: true };
    this.queue = new Queue<Part>(QUEUE, { connection: this.front, prefix: PREFIX, ...startsAtOnce });
    this.queue.on('error', this.complain);
  }

  async submit(job: NewJob): Promise<JobRecord | undefined> {
    const { owner, idempotencyKey, fingerprint, operation, input, sweep } = job;
    const parts = sweep?.length ?? 1;
    const unfinished = await within(
      PROMPT_MS,
      this.queue.getJobCountByTypes('waiting', 'prioritized', 'delayed', 'active'),
    );
    const full = unfinished + parts > this.config.JOB_QUEUE_DEPTH;
    const alias =
      idempotencyKey && `${PREFIX}:key:${createHash('sha256').update(`${owner}:${idempotencyKey}`).digest('hex')}`;
    const fields = {
      owner,
      fingerprint,
      operation,
      inputType: input.type,
      input: asBuffer(input.bytes),
      batch: sweep ? 1 : 0,
      parts,
    };
    const parameters = sweep?.flatMap((set, index) => [`parameters:${index}`, set]) ?? [];
    const id = await runScript<string | null>(this.front, 'createJob', job.id, [
      alias ?? '',
      Number(full),
      job.id,
      ...Object.entries(fields).flat(),
      ...parameters,
    ]);
    if (id === null) return undefined;
    await this.enqueue(id);
    return this.read(id);
  }

  async read(id: string): Promise<JobRecord | undefined> {
    const fields = await this.fields(id, [
      'state',
      'owner',
      'fingerprint',
      'batch',
      'progress',
      'createdAt',
      'expiresAt',
    ]);
    const [state, owner, fingerprint, batch, progress, createdAt, expiresAt] = fields;
    if (!state) return undefined;
    const times = { createdAt: Number(createdAt), expiresAt: expiresAt ? Number(expiresAt) : undefined };
    return {
      id,
      state: state as JobState,
      owner: owner!,
      fingerprint: fingerprint!,
      batch: batch === '1',
      progress: Number(progress),
      ...times,
    };
  }

  async results(id: string): Promise<Uint8Array[]> {
    const [parts] = await this.fields(id, ['parts']);
    const bodies: (Buffer | null)[] = [];
    for (const slice of slices(Number(parts))) {
      bodies.push(...(await this.front.hmgetBuffer(keyOf(id), ...slice.map((index) => `result:${index}`))));
    }
    return bodies.every((body) => body !== null) ? bodies : [];
  }

  async cancel(id: string): Promise<void> {
    await within(PROMPT_MS, runScript(this.front, 'cancelJob', id, [this.retentionMs]));
    // Workers would skip its parts, but until then they would take up room in the queue.
    const [parts] = await this.fields(id, ['parts']);
    for (const slice of slices(Number(parts))) {
      await Promise.all(slice.map((index) => this.queue.remove(deliveryId(id, index))));
    }
  }

  remove(id: string): Promise<void> {
    return within(PROMPT_MS, runScript(this.front, 'removeJob', id));
  }

  queued(): Promise<number> {
    return within(PROMPT_MS, this.queue.getJobCountByTypes('waiting', 'prioritized', 'delayed'));
  }

  consume(concurrency: number, work: (part: Part) => Promise<void>): void {
    const leaseMs = milliseconds(this.config.JOB_LEASE_SECONDS);
    this.worker = new Worker<Part>(QUEUE, ({ data }) => work(data), {
      connection: this.back,
      prefix: PREFIX,
      concurrency,
      lockDuration: leaseMs,
      stalledInterval: Math.round(leaseMs / 3),
      maxStalledCount: ENDLESS,
      runRetryDelay: RECONNECT_MS,
    });
    this.worker.on('error', this.complain).on('failed', (_, error) => this.complain(error));
  }

  async stopConsuming(): Promise<void> {
    await this.worker?.pause();
  }

  async begin({ jobId, index }: Part): Promise<Assignment | undefined> {
    const reply = await runScript<Buffer[] | null>(this.back, 'beginPartBuffer', jobId, [index]);
    if (!reply) return undefined;
    const [operation, type, bytes, createdAt, attempt, parameters] = reply;
    return {
      operation: String(operation) as OperationName,
      // A copy, because the reply may share its memory with others and the input is handed to a thread.
      input: { type: String(type), bytes: new Uint8Array(bytes) },
      parameters: parameters?.toString(),
      attempt: Number(String(attempt)),
      createdAt: Number(String(createdAt)),
    };
  }

  async report({ jobId, index }: Part, fraction: number): Promise<boolean> {
    return (await runScript(this.back, 'reportPart', jobId, [index, fraction])) === 1;
  }

  finish({ jobId, index }: Part, body: Uint8Array, succeeded: boolean): Promise<void> {
    return runScript(this.back, 'finishPart', jobId, [index, asBuffer(body), Number(succeeded), this.retentionMs]);
  }

  release({ jobId, index }: Part): Promise<void> {
    return runScript(this.back, 'releasePart', jobId, [index]);
  }

  async close(): Promise<void> {
    await within(PROMPT_MS, Promise.all([this.worker?.close(true), this.queue.close()])).catch(this.complain);
    this.front.disconnect();
    this.back.disconnect();
  }

  private get retentionMs(): number {
    return milliseconds(this.config.JOB_RETENTION_SECONDS);
  }

  private fields(id: string, names: string[]): Promise<(string | null)[]> {
    return within(PROMPT_MS, runScript(this.front, 'readJob', id, names));
  }

  /** Safe to repeat, so a retry with the same idempotency key completes a submission that was cut off. */
  private async enqueue(jobId: string): Promise<void> {
    const [pending, parts] = await this.fields(jobId, ['pending', 'parts']);
    if (!pending) return;
    for (const slice of slices(Number(parts))) {
      // Low indices go first, so that a batch takes turns with other jobs.
      const entries = slice.map((index) => ({
        name: 'part',
        data: { jobId, index },
        opts: { ...DELIVERY, jobId: deliveryId(jobId, index), priority: index },
      }));
      await this.queue.addBulk(entries);
    }
    await runScript(this.front, 'confirmJob', jobId);
  }

  /** An outage repeats its error many times a second. Only the message is logged: the rest can hold the password. */
  private readonly complain = (error: Error): void => {
    if (performance.now() - this.lastComplaint < COMPLAINT_MS) return;
    this.lastComplaint = performance.now();
    this.log.warn({ cause: error.message }, 'Trouble with the queue in Redis');
  };
}
