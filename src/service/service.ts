import { Admission } from './admission.js';
import { milliseconds, type Config } from './config.js';
import { Jobs } from './jobs/jobs.js';
import { JobRunner } from './jobs/runner.js';
import type { JobStore } from './jobs/store.js';
import type { Logger } from './log.js';
import { Metrics } from './metrics.js';
import { Pool } from './pool.js';

/** A job that is handed back loses its progress but nothing else, so a shutdown does not wait long for it. */
const JOB_GRACE_MS = 5000;

async function openStore(config: Config, log: Logger): Promise<JobStore> {
  if (config.REDIS_URL) return (await import('./jobs/redis-store.js')).RedisStore.open(config.REDIS_URL, config, log);
  return (await import('./jobs/sqlite-store.js')).SqliteStore.open(config, log);
}

/** Everything behind the routes. Jobs have a pool of their own, so that they can never starve requests. */
export class Service {
  state: 'starting' | 'ready' | 'draining' = 'starting';
  readonly metrics = new Metrics();
  readonly admission = new Admission();
  readonly jobs: Jobs;
  private readonly store: Promise<JobStore>;
  private readonly jobPool: Pool;
  private requestPool?: Pool;
  private runner?: JobRunner;

  constructor(
    readonly config: Config,
    readonly log: Logger,
  ) {
    this.store = openStore(config, log);
    // `start` reports a store that cannot be opened.
    this.store.catch(() => {});
    this.jobs = new Jobs(this.store, log);
    this.jobPool = this.createPool('jobs');
    const { metrics } = this;
    metrics.gauge('threads', 'Threads that a pool may use', () => this.measure((pool) => pool.threads));
    metrics.gauge('busy_threads', 'Threads that are running a task', () => this.measure((pool) => pool.busy));
    metrics.gauge('queue_depth', 'Requests that wait for a thread, and jobs that wait in the store', async () => ({
      ...this.measure((pool) => pool.queued),
      jobs: await this.jobs.queued().catch(() => NaN),
    }));
  }

  /** The threads for requests. A process that only works the queue never starts them. */
  get pool(): Pool {
    return (this.requestPool ??= this.createPool('requests'));
  }

  async start(role: 'server' | 'worker'): Promise<void> {
    const [store] = await Promise.all([this.store, role === 'server' && this.pool.warmUp()]);
    if (this.state !== 'starting') return;
    if (role === 'worker' || this.config.RUN_JOBS)
      this.runner = new JobRunner(store, this.jobPool, this.metrics, this.log);
    this.state = 'ready';
  }

  /** Takes no more work, and waits for what is under way. */
  async drain(): Promise<void> {
    this.state = 'draining';
    const graceMs = milliseconds(this.config.DRAIN_SECONDS);
    await Promise.all([this.admission.drain(graceMs), this.runner?.stop(Math.min(graceMs, JOB_GRACE_MS))]);
  }

  async close(): Promise<void> {
    const store = await this.store.catch(() => undefined);
    await Promise.all([store?.close(), this.jobPool.close(), this.requestPool?.close()]);
  }

  private createPool(name: 'requests' | 'jobs'): Pool {
    const { config, metrics, log } = this;
    return new Pool({ name, threads: config.THREADS, queueDepth: config.QUEUE_DEPTH, metrics, log });
  }

  private measure(read: (pool: Pool) => number): Record<string, number> {
    return { ...(this.requestPool && { requests: read(this.requestPool) }), jobs: read(this.jobPool) };
  }
}
