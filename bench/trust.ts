/**
 * Solves generated problems with known answers, and holds each estimate to the true error.
 * SEED sets the first seed, COUNT the problems of each family, and FAMILIES a pattern for the families' names.
 */
import { FAMILIES, runTrial, type Trial } from './trust/trial.js';

const TARGETS = { solvedShare: 0.99, fixedOverestimate: 10, convergedOverestimate: 300 };
const firstSeed = Number(process.env.SEED ?? 1);
const count = Number(process.env.COUNT ?? 160);
const pattern = new RegExp(process.env.FAMILIES ?? '');

function quantile(values: number[], share: number): number {
  return values.sort((a, b) => a - b)[Math.floor(share * (values.length - 1))] ?? NaN;
}

const isAnswered = ({ outcome }: Trial): boolean => outcome === 'converged' || outcome === 'fixed';
const isLoose = ({ request }: Trial): boolean => (request.tolerance ?? 0) >= 1e-10;

function summarise(title: string, trials: readonly Trial[]): boolean {
  const loose = trials.filter(isLoose);
  const solved = loose.filter(isAnswered).length;
  const under = trials.filter((trial) => trial.underestimated).length;
  const [fixed, converged] = ['fixed', 'converged'].map((status) =>
    quantile(
      trials.flatMap((trial) => (trial.outcome === status ? [trial.overestimate ?? NaN] : [])),
      0.5,
    ),
  );
  const times = trials.map((trial) => trial.milliseconds);
  const cells = [
    trials.length,
    under,
    `${solved}/${loose.length}`,
    trials.filter(isAnswered).length,
    fixed.toFixed(1),
    converged.toFixed(1),
    ...[0.5, 0.95].map((share) => quantile(times, share).toFixed(1)),
  ];
  console.log(title.padEnd(24) + cells.map((cell) => String(cell).replace('NaN', '-').padStart(12)).join(''));
  return (
    trials.length > 0 &&
    under === 0 &&
    solved >= TARGETS.solvedShare * loose.length &&
    !(fixed > TARGETS.fixedOverestimate) &&
    !(converged > TARGETS.convergedOverestimate)
  );
}

const headings = ['problems', 'too low', 'to 1e-10', 'answered', 'fixed', 'converged', 'median ms', '95% ms'];
console.log('family'.padEnd(24) + headings.map((heading) => heading.padStart(12)).join(''));
const all: Trial[] = [];
for (const family of Object.keys(FAMILIES).filter((name) => pattern.test(name))) {
  const trials = Array.from({ length: count }, (_, k) => runTrial(family, firstSeed + k));
  trials.forEach((trial, k) => {
    if (!trial.underestimated && (isAnswered(trial) || !isLoose(trial))) return;
    console.log(`  ${family} ${firstSeed + k} at ${trial.request.tolerance}: ${trial.outcome}: ${trial.fault}`);
  });
  summarise(family, trials);
  all.push(...trials);
}
const met = summarise('all', all);
console.log('"fixed" and "converged" are the medians of the estimate over the true error.');
process.exitCode = met ? 0 : 1;
