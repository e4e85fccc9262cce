import { EventEmitter } from 'node:events';
import { Piscina } from 'piscina';
import { isRaw } from '../contract/input.js';
import { Refusal } from '../contract/problems.js';
import { TaskLink } from '../contract/task-link.js';
import { problemOutcome, transferable, type Outcome, type Task } from '../contract/tasks.js';
import { LIMITS, SERVICE_LIMITS } from '../limits.js';
import type { Logger } from './log.js';
import type { Metrics } from './metrics.js';
import { threadEntry } from './thread-entry.js';

/** How long a task that is cancelled or out of time has to stop by itself, before its thread is killed. */
const GRACE_MS = 200;
const WATCH_MS = 50;
/** Typed arrays live outside the heap, so this only catches what a method's own accounting cannot see. */
const HEAP_MEGABYTES = (2 * LIMITS.taskBytes) / 2 ** 20;
/** Only on Linux has a thread a priority of its own. */
const nice = (increment: number): number => (process.platform === 'linux' ? increment : 0);
/** Threads yield the processor to the event loop, so that probes are answered when every core is busy. */
const FOREGROUND = { niceIncrement: nice(5) };
/** Threads for jobs exist only while there are jobs, and yield the processor to those for requests. */
const BACKGROUND = { minThreads: 0, idleTimeout: 30_000, niceIncrement: nice(10) };

interface PoolOptions {
  readonly name: 'requests' | 'jobs';
  readonly threads: number;
  readonly queueDepth: number;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** The module that the threads run, without its extension. */
  readonly entry?: URL;
}

export interface RunOptions {
  /** Once it is aborted, the task leaves the queue or its thread, and `run` rejects with its reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number) => void;
  /** Whether the task is part of a request that was let in already, and so must not be turned away. */
  readonly admitted?: boolean;
  readonly log?: Pick<Logger, 'error'>;
}

interface Waiter extends RunOptions {
  readonly since: number;
  readonly resolve: (slot: number) => void;
  readonly reject: (reason: unknown) => void;
}

interface Running extends RunOptions {
  readonly link: TaskLink;
  readonly killSwitch: EventEmitter;
}

/** Piscina with a bounded queue, deadlines, and a way to stop a task that spares its thread when it can. */
export class Pool {
  private readonly piscina: Piscina;
  private readonly links: TaskLink[];
  private readonly freeSlots: number[];
  private readonly waiting = new Set<Waiter>();
  private readonly running = new Set<Running>();
  private readonly watchdog = setInterval(() => this.watch(), WATCH_MS).unref();

  constructor(private readonly options: PoolOptions) {
    const { name, threads, log, entry = new URL('../../workers/solver', import.meta.url) } = options;
    const memory = TaskLink.allocate(threads);
    this.freeSlots = Array.from({ length: threads }, (_, slot) => slot);
    this.links = this.freeSlots.map((slot) => new TaskLink(memory, slot));
    // Piscina gives a task to the first idle thread, so under light load one thread stays hot.
    this.piscina = new Piscina({
      ...threadEntry(entry),
      minThreads: threads,
      maxThreads: threads,
      ...(name === 'jobs' ? BACKGROUND : FOREGROUND),
      workerData: memory,
      recordTiming: false,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MEGABYTES, stackSizeMb: 8 },
    });
    this.piscina.on('error', (error) => log.error({ err: error }, 'A thread failed'));
  }

  get threads(): number {
    return this.options.threads;
  }

  get busy(): number {
    return this.running.size;
  }

  get queued(): number {
    return this.waiting.size;
  }

  /** Rejects when the solver cannot run at all, so that a broken installation never reports ready. */
  async warmUp(): Promise<void> {
    const outcomes = await Promise.all(this.links.map(() => this.run({ kind: 'warm-up' })));
    const fault = outcomes.find((outcome) => outcome.fault)?.fault;
    if (fault) throw new Error(`A thread failed while warming up: ${fault}`);
  }

  /** Throws `overloaded` when one more request would find the queue full. */
  checkRoom(): void {
    if (this.freeSlots.length > 0 || this.waiting.size < this.options.queueDepth) return;
    throw new Refusal(
      'overloaded',
      'Every thread is busy and the queue is full. Try again shortly, or send it as a job.',
    );
  }

  /** A large raw input is handed to the thread, and is empty afterwards, unless the task is an item of a batch. */
  async run(task: Task, options: RunOptions = {}): Promise<Outcome> {
    const { name, metrics, log } = this.options;
    const arrival = performance.now();
    options.signal?.throwIfAborted();
    if (!options.admitted) this.checkRoom();
    const slot = this.freeSlots.pop() ?? (await this.nextSlot(options));
    const start = performance.now();
    const outcome = await this.execute(task, slot, options);
    if (outcome.fault) (options.log ?? log).error({ stack: outcome.fault }, 'A task failed unexpectedly');
    if (task.kind === 'answer') {
      const result = options.signal?.aborted ? 'cancelled' : (outcome.code ?? 'ok');
      const labels = { operation: task.operation, method: outcome.method ?? 'none', outcome: result };
      metrics.tasks.observe(labels, (performance.now() - start) / 1000);
      if (name === 'requests') metrics.queueWait.observe({ pool: name }, (start - arrival) / 1000);
    }
    options.signal?.throwIfAborted();
    return outcome;
  }

  async close(): Promise<void> {
    clearInterval(this.watchdog);
    await this.piscina.destroy();
  }

  private nextSlot(options: RunOptions): Promise<number> {
    return new Promise((resolve, reject) =>
      this.waiting.add({ ...options, since: performance.now(), resolve, reject }),
    );
  }

  private async execute(task: Task, slot: number, options: RunOptions): Promise<Outcome> {
    const link = this.links[slot];
    link.reset();
    const running: Running = { ...options, link, killSwitch: new EventEmitter() };
    const handOver = 'input' in task && isRaw(task.input) && !(task.kind === 'answer' && task.parameters);
    const transferList = handOver ? transferable(task.input.bytes) : [];
    this.running.add(running);
    try {
      return await this.piscina.run(
        { task, slot },
        { signal: running.killSwitch, transferList: transferList as never },
      );
    } catch (error) {
      return problemOutcome((error as Error).name === 'AbortError' ? stopped(link) : error);
    } finally {
      this.running.delete(running);
      this.release(slot);
    }
  }

  private release(slot: number): void {
    for (const waiter of this.waiting) {
      this.waiting.delete(waiter);
      if (!waiter.signal?.aborted) return waiter.resolve(slot);
      waiter.reject(waiter.signal.reason);
    }
    this.freeSlots.push(slot);
  }

  /** One timer serves all tasks, which is cheaper than a timer and a listener for each. */
  private watch(): void {
    for (const { link, killSwitch, signal, onProgress } of this.running) {
      onProgress?.(link.progress);
      if (link.overdueMs > GRACE_MS) killSwitch.emit('abort');
      else if (signal?.aborted && !link.cancelled) link.cancel();
    }
    for (const waiter of this.waiting) {
      const late = !waiter.admitted && performance.now() - waiter.since > SERVICE_LIMITS.queueWaitMs;
      if (!late && !waiter.signal?.aborted) continue;
      this.waiting.delete(waiter);
      waiter.reject(
        waiter.signal?.reason ??
          new Refusal('overloaded', 'No thread came free in time. Try again, or send it as a job.'),
      );
    }
  }
}

const stopped = ({ timeoutMs }: TaskLink): Refusal =>
  new Refusal('timeout', `No answer within ${timeoutMs} ms, so the task was stopped. Raise timeoutMs.`);
