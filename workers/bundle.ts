// Replaces the compiled entry point with a bundle. A thread then starts in a quarter of the time that loading several
// hundred modules takes, and has the rest of the start-up for warming its engines.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const require = createRequire(import.meta.url);
const { dependencies } = require('../package.json') as { dependencies: Record<string, string> };
const zodLicence = readFileSync(new URL('../node_modules/zod/LICENSE', import.meta.url), 'utf8');

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['workers/solver.ts'],
  outdir: process.argv[2] ?? 'dist/workers',
  bundle: true,
  splitting: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  // zod is a hundred modules by itself.
  external: Object.keys(dependencies).filter((name) => name !== 'zod'),
  banner: { js: `/* Parts of this bundle are from zod:\n\n${zodLicence}*/` },
});
