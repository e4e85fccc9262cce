import { DatabaseSync, type DatabaseSyncInstance, type StatementSyncInstance } from '@photostructure/sqlite';
import type { JobState } from '../../contract/jobs.js';
import { migrate } from './sqlite-schema.js';
import type { Assignment, JobRecord, NewJob, Part } from './store.js';

export interface DatabaseOptions {
  readonly file: string;
  readonly retentionMs: number;
  readonly leaseMs: number;
  readonly queueDepth: number;
}

type Value = string | number | Uint8Array | null;

const RECORD = `SELECT id, owner, fingerprint, batch, state, progress, created_at AS createdAt, expires_at AS expiresAt
                FROM jobs WHERE (expires_at IS NULL OR expires_at > ?)`;

/** The operations of `JobStore` on one file, which several processes may share. A part is in `queue` until it ends. */
export class JobDatabase {
  private readonly database: DatabaseSyncInstance;
  private readonly statements = new Map<string, StatementSyncInstance>();

  constructor(private readonly options: DatabaseOptions) {
    this.database = new DatabaseSync(options.file);
    this.database.exec(`PRAGMA busy_timeout = 10000; PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL;
                        PRAGMA journal_size_limit = 16777216; PRAGMA foreign_keys = ON`);
    this.durably(() => migrate(this.database));
  }

  submit(job: NewJob): JobRecord | undefined {
    const { id, owner, idempotencyKey = null, fingerprint, operation, input, sweep } = job;
    const parts = sweep ?? [null];
    return this.durably(() => {
      this.expire();
      const earlier = this.record('owner = ? AND idempotency_key = ?', owner, idempotencyKey);
      if (earlier) return earlier;
      const { size } = this.get<{ size: number }>('SELECT count(*) AS size FROM queue')!;
      if (size + parts.length > this.options.queueDepth) return undefined;
      const row = [id, owner, idempotencyKey, fingerprint, operation, sweep ? 1 : 0, parts.length, Date.now()];
      this.run(
        'INSERT INTO jobs (id, owner, idempotency_key, fingerprint, operation, batch, parts, created_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
        ...row,
      );
      this.run('INSERT INTO inputs VALUES (?, ?, ?)', id, input.type, input.bytes);
      parts.forEach((parameters, part) =>
        this.run('INSERT INTO queue (job_id, part, parameters) VALUES (?, ?, ?)', id, part, parameters),
      );
      return this.read(id);
    });
  }

  read(id: string): JobRecord | undefined {
    return this.record('id = ?', id);
  }

  results(id: string): Uint8Array[] {
    return this.statement('SELECT body FROM results WHERE job_id = ? ORDER BY part')
      .all(id)
      .map(({ body }) => body);
  }

  cancel(id: string): void {
    this.durably(() => this.end(id, 'cancelled'));
  }

  remove(id: string): void {
    this.durably(() => this.run('DELETE FROM jobs WHERE id = ?', id));
  }

  expire(): void {
    this.run('DELETE FROM jobs WHERE expires_at <= ?', Date.now());
  }

  queued(): number {
    return this.get<{ size: number }>('SELECT count(*) AS size FROM queue WHERE leased_until < ?', Date.now())!.size;
  }

  /** Leases the next part that is none of `held`. Low indices go first, so that a batch takes turns with other jobs. */
  claim(held: readonly Part[]): Part | undefined {
    return this.get<Part>(
      `UPDATE queue SET leased_until = ? WHERE rowid = (
         SELECT rowid FROM queue WHERE leased_until < ? AND (job_id, part) NOT IN (SELECT value ->> 'jobId', value ->> 'index' FROM json_each(?))
         ORDER BY part, rowid LIMIT 1
       ) RETURNING job_id AS jobId, part AS "index"`,
      Date.now() + this.options.leaseMs,
      Date.now(),
      JSON.stringify(held),
    );
  }

  begin({ jobId, index }: Part): Assignment | undefined {
    return this.atomically(() => {
      const part = this.get<{ attempts: number; parameters: string | null }>(
        'UPDATE queue SET attempts = attempts + 1 WHERE job_id = ? AND part = ? RETURNING attempts, parameters',
        jobId,
        index,
      );
      if (!part) return undefined;
      const job = this.get<Pick<Assignment, 'operation' | 'createdAt'>>(
        `UPDATE jobs SET state = 'running' WHERE id = ? RETURNING operation, created_at AS createdAt`,
        jobId,
      )!;
      const input = this.get<Assignment['input']>('SELECT type, bytes FROM inputs WHERE job_id = ?', jobId)!;
      return { ...job, input, parameters: part.parameters ?? undefined, attempt: part.attempts };
    });
  }

  report({ jobId, index }: Part, fraction: number): boolean {
    return this.atomically(() => {
      const until = Date.now() + this.options.leaseMs;
      if (!this.run('UPDATE queue SET leased_until = ? WHERE job_id = ? AND part = ?', until, jobId, index))
        return false;
      this.run('UPDATE jobs SET progress = max(progress, (done + ?) / parts) WHERE id = ?', fraction, jobId);
      return true;
    });
  }

  finish({ jobId, index }: Part, body: Uint8Array, succeeded: boolean): void {
    this.atomically(() => {
      if (!this.run('DELETE FROM queue WHERE job_id = ? AND part = ?', jobId, index)) return;
      this.run('INSERT INTO results VALUES (?, ?, ?)', jobId, index, body);
      const job = this.get<{ pending: number; batch: number }>(
        `UPDATE jobs SET done = done + 1, progress = max(progress, (done + 1.0) / parts) WHERE id = ?
         RETURNING parts - done AS pending, batch`,
        jobId,
      )!;
      if (job.pending === 0) this.end(jobId, succeeded || job.batch ? 'succeeded' : 'failed');
    });
  }

  release({ jobId, index }: Part): void {
    this.atomically(() => {
      const undo = 'UPDATE queue SET attempts = attempts - 1, leased_until = 0 WHERE job_id = ? AND part = ?';
      if (this.run(undo, jobId, index)) this.run(`UPDATE jobs SET state = 'queued' WHERE id = ? AND NOT batch`, jobId);
    });
  }

  close(): void {
    this.database.close();
  }

  private end(id: string, state: JobState): void {
    const expiresAt = Date.now() + this.options.retentionMs;
    this.run('UPDATE jobs SET state = ?, expires_at = ? WHERE id = ? AND expires_at IS NULL', state, expiresAt, id);
    this.run('DELETE FROM queue WHERE job_id = ?', id);
    this.run('DELETE FROM inputs WHERE job_id = ?', id);
  }

  private record(condition: string, ...values: Value[]): JobRecord | undefined {
    const row = this.get<JobRecord>(`${RECORD} AND ${condition}`, Date.now(), ...values);
    return row && { ...row, batch: Boolean(row.batch), expiresAt: row.expiresAt ?? undefined };
  }

  private statement(sql: string): StatementSyncInstance {
    if (!this.statements.has(sql)) this.statements.set(sql, this.database.prepare(sql));
    return this.statements.get(sql)!;
  }

  private get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.statement(sql).all(...values)[0];
  }

  /** Whether the statement changed anything. */
  private run(sql: string, ...values: Value[]): boolean {
    return this.statement(sql).run(...values).changes > 0;
  }

  private atomically<Result>(action: () => Result): Result {
    this.database.exec('BEGIN IMMEDIATE');
    try {
      const result = action();
      this.database.exec('COMMIT');
      return result;
    } catch (error) {
      if (this.database.isTransaction) this.database.exec('ROLLBACK');
      throw error;
    }
  }

  /** What a caller was promised waits for the disk. The rest could only be lost with the power, and would be redone. */
  private durably<Result>(action: () => Result): Result {
    this.database.exec('PRAGMA synchronous = FULL');
    try {
      return this.atomically(action);
    } finally {
      this.database.exec('PRAGMA synchronous = NORMAL');
    }
  }
}
