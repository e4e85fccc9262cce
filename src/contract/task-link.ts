const [PROGRESS, DEADLINE, TIMEOUT, CANCELLED, CELLS] = [0, 1, 2, 3, 4];

/** Memory through which the service and a running task talk, since a busy thread reads no messages. */
export class TaskLink {
  private readonly cells: Float64Array;

  static allocate(slots: number): SharedArrayBuffer {
    return new SharedArrayBuffer(slots * CELLS * Float64Array.BYTES_PER_ELEMENT);
  }

  constructor(memory: SharedArrayBuffer, slot: number) {
    this.cells = new Float64Array(memory, slot * CELLS * Float64Array.BYTES_PER_ELEMENT, CELLS);
  }

  reset(): void {
    this.cells.fill(0);
    this.limitTime(Infinity);
  }

  limitTime(timeoutMs: number): void {
    this.cells[TIMEOUT] = timeoutMs;
    this.cells[DEADLINE] = Date.now() + timeoutMs;
  }

  advance(fraction: number): void {
    if (fraction > this.cells[PROGRESS]) this.cells[PROGRESS] = Math.min(fraction, 1);
  }

  cancel(): void {
    this.cells[CANCELLED] = 1;
    this.limitTime(0);
  }

  get progress(): number {
    return this.cells[PROGRESS];
  }

  get timeoutMs(): number {
    return this.cells[TIMEOUT];
  }

  get overdueMs(): number {
    return Date.now() - this.cells[DEADLINE];
  }

  get cancelled(): boolean {
    return this.cells[CANCELLED] !== 0;
  }
}
