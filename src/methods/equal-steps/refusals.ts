import { Failure } from '../../failure.js';

export const blowUp = (at: number): Failure =>
  new Failure('blow-up', `The solution blows up near ${at}. End the domain before it.`, { at });

export const notFinite = (at: number): Failure =>
  new Failure('not-finite', `The equation or its solution is not finite near ${at}.`, { at });

export const SLOW_CONVERGENCE =
  'Equal steps converge slowly on this problem. Loosen the tolerance, or leave method out.';
