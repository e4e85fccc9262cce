import { n, type Curve } from './frame.js';
import type { Random } from './random.js';

/** factor * (z - from)^power, right of `from`. */
export interface Power {
  factor: number;
  power: number;
  from: number;
}

/** A sum of powers, whose fractional integrals and derivatives are sums of powers too. */
export class Powers implements Curve {
  constructor(readonly terms: readonly Power[]) {}

  text(z: string): string {
    return this.integrated(0, z);
  }

  parts(z: number): number[] {
    return this.terms.map(({ factor, power, from }) => (z < from ? 0 : factor * (z - from) ** power));
  }

  /** The Riemann-Liouville integral, or for a negative order the Caputo derivative. */
  integrated(order: number, z: string): string {
    const kept = this.terms.filter(({ power }) => !Number.isInteger(power) || power >= Math.ceil(-order));
    const written = kept.map(({ factor, power, from }) => {
      const ratio = order === 0 ? '' : `*gamma(1 + ${n(power)})/gamma(1 + ${n(power)} + ${n(order)})`;
      const exponent = order === 0 ? n(power) : `(${power} + ${n(order)})`;
      return (
        n(factor) + ratio + (from ? `*heaviside(${z} - ${from})*abs(${z} - ${from})^${exponent}` : `*${z}^${exponent}`)
      );
    });
    return `(${written.join(' + ') || 0})`;
  }

  /** For sums that start at 0. */
  times(other: Powers): Powers {
    return new Powers(
      this.terms.flatMap((a) =>
        other.terms.map((b) => ({ factor: a.factor * b.factor, power: a.power + b.power, from: 0 })),
      ),
    );
  }
}

/** Powers are kept to a few bits, so that their sums are exact. */
const coarse = (value: number): number => Math.round(value * 2 ** 30) / 2 ** 30;

/** 1 and a few powers of at least `lowest`, with a kink or a jump if `broken`. */
export function somePowers(random: Random, lowest: number, broken = false): Powers {
  const terms = Array.from({ length: random.whole(1, 3) }, () => ({
    factor: coarse(random.between(-0.3, 1)),
    power: random.chance(0.3)
      ? random.whole(Math.ceil(Math.max(lowest, 1)), 6)
      : coarse(lowest + random.spread(0.05, 4)),
    from: 0,
  }));
  if (broken) {
    const power = lowest > 0 ? Math.ceil(lowest) + random.whole(0, 1) : random.pick([0, 0.5, 1, 2]);
    terms.push({ factor: random.between(-1, 1), power, from: random.between(0.1, 0.9) });
  }
  return new Powers([{ factor: 1, power: 0, from: 0 }, ...terms]);
}

/** exp(growth z) (a cos(frequency z) + b sin(frequency z)). */
export class Wave implements Curve {
  constructor(
    readonly growth: number,
    readonly frequency: number,
    readonly a: number,
    readonly b: number,
  ) {}

  text(z: string): string {
    const angle = `${this.frequency}*${z}`;
    return `(exp(${n(this.growth)}*${z})*(${n(this.a)}*cos(${angle}) + ${n(this.b)}*sin(${angle})))`;
  }

  parts(z: number): number[] {
    const envelope = Math.exp(this.growth * z);
    return [envelope * this.a * Math.cos(this.frequency * z), envelope * this.b * Math.sin(this.frequency * z)];
  }

  derivative(order = 1): Wave {
    const { growth, frequency, a, b } = this;
    return order === 0
      ? this
      : new Wave(growth, frequency, growth * a + frequency * b, growth * b - frequency * a).derivative(order - 1);
  }

  /** An antiderivative of exp(rate z) times this. */
  weightedIntegral(rate: number): Wave {
    const { frequency, a, b } = this;
    const growth = this.growth + rate;
    const square = growth * growth + frequency * frequency;
    return new Wave(growth, frequency, (growth * a - frequency * b) / square, (growth * b + frequency * a) / square);
  }
}

/** Its numbers are short, so that its derivatives are exact. */
export const someWave = (random: Random, fastest = 60): Wave =>
  new Wave(
    random.whole(-12, 8) / 4,
    Math.ceil(random.spread(1, fastest)),
    random.whole(1, 8) / 8,
    random.whole(-8, 8) / 8,
  );

/** A curve that is never written into a request. */
export const numeric = (parts: (z: number) => number[]): Curve => ({ text: () => '', parts });

/** The Mittag-Leffler function E(-x) for an order below 1, from its spectral integral by the trapezoidal rule. */
export function relaxation(order: number, x: number): number {
  if (x === 0) return 1;
  const step = Math.min(order / 2, 1 - order) / 4;
  const gap = 2 * Math.sin((Math.PI * (1 - order)) / 2) ** 2;
  let [total, lost] = [0, 0];
  for (let k = Math.floor((-42 - Math.max(0, Math.log(x))) / step); k * step < 42; k++) {
    const decay = Math.exp(-((x * Math.exp(k * step)) ** (1 / order)));
    if (decay === 0) break;
    const term = decay / (2 * Math.sinh((k * step) / 2) ** 2 + gap) - lost;
    const next = total + term;
    [lost, total] = [next - total - term, next];
  }
  return (total * step * Math.sin(Math.PI * Math.min(order, 1 - order))) / (2 * Math.PI * order);
}

const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156];

/** By Stirling's series, to about 1e-14, so that no truth rests on the gamma function under test. */
export function gammaOf(x: number): number {
  if (x < 10) return gammaOf(x + 1) / x;
  const correction = STIRLING.reduce((total, coefficient, k) => total + coefficient / x ** (2 * k + 1), 0);
  return Math.sqrt(2 * Math.PI) * x ** (x - 0.5) * Math.exp(-x) * Math.exp(correction);
}
