// Requests whose answers are known, for tests of the service around the mathematics.
import { expect } from 'vitest';

/** Its solution is exp(a x). */
export const GROWTH = {
  equation: 'u(x) = 1 + a * int(u(s), s, 0, x)',
  domain: [0, 1],
  parameters: { a: 1 },
  points: [1],
};

/** Minutes of steady work in little memory. */
export const ENDLESS = {
  equation: 'u(x) = 1 - rlint(sin(u(x)), 1/2)',
  domain: [0, 30],
  method: { name: 'fast-collocation', steps: 2 ** 23, stages: 8 },
};

export const sweep = (count) => ({
  request: GROWTH,
  parameters: Array.from({ length: count }, (_, i) => ({ a: i / count })),
});

export function expectGrowth(answer, a = 1) {
  expect(answer.status).toBe('converged');
  expect(answer.solution.u[0]).toBeCloseTo(Math.exp(a), 7);
}

export function expectSweep({ results }, count) {
  expect(results).toHaveLength(count);
  results.forEach((answer, i) => expectGrowth(answer, i / count));
}
