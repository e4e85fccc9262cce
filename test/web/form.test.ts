import { execFile } from 'node:child_process';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { Reader } from '../../web/form/draft.js';
import { readEquation } from '../../web/form/equation-draft.js';
import { SNIPPETS } from '../../web/results/snippets.js';
import { examplePath } from '../support/examples.js';
import { sharedFolder, sharedServer } from '../support/server.js';

const PLAIN = { equation: 'u(x) = 1', domain: '0, 1', method: 'auto' };

describe('the form', () => {
  it.each([
    ['domain', '[0, 2*pi]', [0, '2*pi']],
    ['domain', '[0, inf)', [0, 'inf']],
    ['domain', '(1+2)/3, max(2, 3)', ['(1+2)/3', 'max(2, 3)']],
    ['domain', '[[0,0],[1,0],[0,1]]', JSON.parse('{"polygon": [[0,0],[1,0],[0,1]]}')],
    ['points', '11', 11],
    ['points', '0.5', [0.5]],
    ['points', '[1]', [1]],
    ['points', '(0.1, 0.2)', [[0.1, 0.2]]],
    ['parameters', 'a = 1e-3, b = min(a, 2)\n\n c=2/3', { a: 0.001, b: 'min(a, 2)', c: '2/3' }],
    ['functions', 'K(x, s) = x*s\nL[k](s) = 1/s', { 'K(x, s)': 'x*s', k: { laplace: '1/s' } }],
    ['parameters', 'a = 1; b = 2;', { a: 1, b: 2 }],
    ['equation', 'u(x) = v(x); v(x) = 1', ['u(x) = v(x)', 'v(x) = 1']],
    ['conditions', "u(0) = 1, u'(0) = 2", ['u(0) = 1', "u'(0) = 2"]],
  ])('reads %s from %j', (field, text, value) => {
    expect(readEquation(new Reader({ ...PLAIN, [field]: text })).body[field]).toEqual(value);
  });

  it.each([
    ['domain', '1', 'two ends'],
    ['parameters', 'a', 'equals sign'],
    ['parameters', 'a =', 'equals sign'],
    ['parameters', 'a = 1\na = 2', 'twice'],
  ])('refuses %s %j', (field, text, words) => {
    expect(() => readEquation(new Reader({ ...PLAIN, [field]: text }))).toThrow(words);
  });

  it('keeps a comma that stands in quotes', () => {
    expect(new Reader({ more: 'decimal = ",", sheet = 2' }).record('more')).toEqual({ decimal: ',', sheet: 2 });
  });

  it('finds where a fault was written', () => {
    const reader = new Reader({ ...PLAIN, functions: 'f(x) = x\n L[k] =  1/ss', options: 'degree = -1' });
    readEquation(reader);
    const fault = { pointer: '/functions/k/laplace', span: { start: 2, end: 4 } };
    expect(reader.locate(fault)).toEqual({ field: 'functions', text: 'ss', start: 20 });
    expect(reader.locate({ pointer: '/method/degree' })).toEqual({ field: 'options', text: '-1', start: 9 });
    expect(reader.locate({ pointer: '/domain/polygon/7' })).toMatchObject({ field: 'domain' });
  });
});

const folder = sharedFolder();
const server = sharedServer({ API_KEYS: 'secret' });

describe.each([
  ['curl', 'sh', 'call.sh'],
  ['TypeScript', process.execPath, 'call.mjs'],
])('code copied as %s', (language, program, script) => {
  async function run(route, body, files?) {
    writeFileSync(
      join(folder, script),
      SNIPPETS[language]({ url: `${server.url}/v1/${route}`, body, files, keyed: true }),
    );
    const env = { PATH: process.env.PATH, RESOLVENT_API_KEY: 'secret' };
    return JSON.parse((await promisify(execFile)(program, [script], { cwd: folder, env })).stdout);
  }

  it('runs, with primes in its equation and quotes in the names of its files', async () => {
    const request = { equation: "u'(x) = u(x)", conditions: ['u(0) = 1'], domain: [0, 1], points: [1] };
    expect((await run('solve', request)).solution.u[0]).toBeCloseTo(Math.E, 7);
    const files = { pressure: "well's gauge; $1.csv", rate: 'rate, daily.csv' };
    for (const [part, name] of Object.entries(files)) {
      copyFileSync(examplePath(`well-test/${part}.csv`), join(folder, name));
    }
    expect((await run('deconvolve', { initialPressure: 5000 }, files)).initialPressure).toBe(5000);
  });
});
