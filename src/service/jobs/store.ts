import type { RawInput } from '../../contract/input.js';
import type { JobState } from '../../contract/jobs.js';
import type { Plan } from '../../contract/plan.js';
import type { OperationName } from '../../contract/requests.js';

export interface NewJob extends Plan {
  readonly id: string;
  readonly owner: string;
  readonly idempotencyKey?: string;
}

export interface JobRecord {
  readonly id: string;
  readonly owner: string;
  readonly fingerprint: string;
  readonly batch: boolean;
  readonly state: JobState;
  readonly progress: number;
  /** Times are in milliseconds since 1970. */
  readonly createdAt: number;
  readonly expiresAt?: number;
}

/** The unit that a worker takes: a whole job, or one item of a batch. */
export interface Part {
  readonly jobId: string;
  readonly index: number;
}

export interface Assignment {
  readonly operation: OperationName;
  readonly input: RawInput;
  readonly parameters?: string;
  /** How often the part has been begun, this time included. */
  readonly attempt: number;
  readonly createdAt: number;
}

/**
 * Where jobs are kept, and the queue that hands out their parts. A part is handed out at least once, and again if its
 * worker goes silent for a lease. Only the first result counts, and a job that has ended never changes.
 */
export interface JobStore {
  /** Resolves once the job is safe. Gives the earlier job that has its idempotency key, or undefined when full. */
  submit(job: NewJob): Promise<JobRecord | undefined>;
  read(id: string): Promise<JobRecord | undefined>;
  /** The JSON that each part ended with, in order. */
  results(id: string): Promise<Uint8Array[]>;
  cancel(id: string): Promise<void>;
  remove(id: string): Promise<void>;
  /** How many parts wait for a worker. */
  queued(): Promise<number>;

  /** Calls `work` for each part, `concurrency` at a time. A part whose `work` rejects is handed out again. */
  consume(concurrency: number, work: (part: Part) => Promise<void>): void;
  /** Takes no more parts, and resolves when every call of `work` has settled. */
  stopConsuming(): Promise<void>;
  /** Counts an attempt. Gives undefined when the part is no longer wanted. */
  begin(part: Part): Promise<Assignment | undefined>;
  /** Notes that the worker lives and how far it is, and says whether the part is still wanted. */
  report(part: Part, fraction: number): Promise<boolean>;
  /** A problem fails the job, unless the job is a batch. */
  finish(part: Part, body: Uint8Array, succeeded: boolean): Promise<void>;
  /** Takes back an attempt that was cut short through no fault of the job. */
  release(part: Part): Promise<void>;
  close(): Promise<void>;
}

export const hasEnded = (state: JobState): boolean => state !== 'queued' && state !== 'running';
