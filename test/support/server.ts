import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll } from 'vitest';
import { client } from './client.js';
import { killProcesses, removeFolder, ROOT, startProcess, temporaryFolder } from './processes.js';

let outdir: string | undefined;

/** The command, compiled from today's source. A thread takes seconds to start from TypeScript, and tests start many. */
export function compiledCommand(): string {
  if (!outdir) {
    outdir = mkdtempSync(join(process.env.TEST_SCRATCH!, 'dist-'));
    const entryPoints = ['src/**/*.ts', 'routes/*.ts', 'workers/*.ts'];
    buildSync({ absWorkingDir: ROOT, entryPoints, outdir, format: 'esm', target: 'node20', logLevel: 'error' });
  }
  return join(outdir, 'src/command/main.js');
}

/** The whole service in a process of its own, on a free loopback port and with a fresh store. */
export async function startServer(variables: Record<string, string> = {}) {
  const DATA_DIR = temporaryFolder();
  const { url, lines, kill } = await startProcess(compiledCommand(), 'serve', { DATA_DIR, ...variables });
  return { url, ...client(url), logs: lines, stop: () => kill().then(() => removeFolder(DATA_DIR)) };
}

/** One server for the tests of a file or a suite. The object that this gives is filled in before they run. */
export function sharedServer(variables?: Record<string, string>) {
  const server = {} as Awaited<ReturnType<typeof startServer>>;
  beforeAll(async () => void Object.assign(server, await startServer(variables)));
  afterAll(() => server.stop?.());
  return server;
}

/** One folder for the tests of a file or a suite. Afterwards it is removed, and the processes that they started end. */
export function sharedFolder(): string {
  const folder = temporaryFolder();
  afterAll(() => killProcesses().then(() => removeFolder(folder)));
  return folder;
}
