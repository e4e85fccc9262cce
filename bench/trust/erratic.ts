// Problems whose errors depend on where the nodes fall, so that two solutions can agree by chance.
import type { Family } from './causal.js';
import { gammaOf, numeric } from './curves.js';
import { Frame, n, type Sample } from './frame.js';
import type { Random } from './random.js';

/** u' = -a |u| - b or -a max(u, c), from 1: a kink at a place that only the solution knows. */
function kinked(random: Random): Sample {
  const frame = new Frame(random);
  const [rate, level] = [random.between(0.5, 5), random.between(0.1, 0.9)];
  const byAbs = random.chance(0.5);
  const slope = (at: string): string => (byAbs ? `(abs(${frame.u(at)}) + ${level})` : `max(${frame.u(at)}, ${level})`);
  const crossing = (byAbs ? Math.log1p(1 / level) : -Math.log(level)) / rate;
  const solution = (z: number): number[] => {
    if (z < crossing) return byAbs ? [(1 + level) * Math.exp(-rate * z), -level] : [Math.exp(-rate * z)];
    return byAbs ? [level, -level * Math.exp(rate * (z - crossing))] : [level, -level * rate * (z - crossing)];
  };
  const equation = frame.equate([frame.u(), `${rate}*${frame.integral(slope(frame.s))}`], '1');
  return frame.sample({ equation }, numeric(solution), 4e-15 * Math.exp(rate));
}

/** A Caputo equation whose delay, constant or proportional, reads the singular start again and again. */
function fractionalDelay(random: Random): Sample {
  const frame = new Frame(random);
  const [order, factor] = [random.between(0.25, 0.95), random.between(-1, 1)];
  const term = (k: number, base: number): number =>
    (factor ** k * Math.max(base, 0) ** (order * k)) / gammaOf(order * k + 1);
  const series = (part: (k: number, z: number) => number) => (z: number) =>
    Array.from({ length: 120 }, (_, k) => part(k, z));
  const left = frame.caputo(order);
  if (random.chance(0.5)) {
    const delay = random.whole(8, 56) / 64 + 1 / 1024;
    const equation = `${left} = ${n(factor)}*${frame.u(`${frame.x} - ${delay * frame.length}`)}`;
    const steps = series((k, z) => term(k, z - (k - 1) * delay));
    return frame.sample({ equation, history: { [frame.name]: frame.size } }, numeric(steps), 3e-14);
  }
  const shrink = random.whole(4, 60) / 64;
  const equation = `${left} = ${n(factor)}*${frame.u(`${frame.at(0)} + ${shrink}*(${frame.x} - ${frame.at(0)})`)}`;
  const powers = series((k, z) => term(k, z) * shrink ** ((order * k * (k - 1)) / 2));
  return frame.sample(
    { equation, conditions: [`${frame.name}(${frame.at(0)}) = ${frame.size}`] },
    numeric(powers),
    3e-14,
  );
}

/** A kernel of mass 1 on a domain of up to thousands of its lifetimes. */
function renewal(random: Random): Sample {
  const frame = new Frame(random);
  const rate = 2 ** random.whole(1, 13);
  const twoStages = random.chance(0.5);
  const kernel = `${twoStages ? `${rate ** 2}*${frame.lag}` : rate}*exp(-${rate}*${frame.lag})`;
  const equation = frame.equate([frame.u(), `(-1)*${frame.integral(`${kernel}*${frame.u(frame.s)}`)}`], '1');
  const count = (z: number): number[] =>
    twoStages ? [(rate * z) / 2, 3 / 4, Math.exp(-2 * rate * z) / 4] : [rate * z, 1];
  return frame.sample({ equation }, numeric(count));
}

export const ERRATIC_FAMILIES: Record<string, Family> = { kinked, 'fractional-delay': fractionalDelay, renewal };
