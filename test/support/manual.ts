import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './processes.js';
import { compiledCommand } from './server.js';

export const readPage = (path: string) => readFileSync(join(ROOT, path), 'utf8');

export const blocksOf = (page: string, language: string) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block);

/** Runs commands as a page prints them, in `folder` and against the server at `url`, and gives their output. */
export async function runAsPrinted(commands: string, folder: string, url: string): Promise<string> {
  const addressed = commands.replace(/(http:\/\/)?(localhost|127\.0\.0\.1):8080/g, url);
  const script = `resolvent() { "$NODE" "$COMMAND" "$@"; }\n${addressed}`;
  const env = { ...process.env, NODE: process.execPath, COMMAND: compiledCommand(), no_proxy: '127.0.0.1' };
  return (await promisify(execFile)('sh', ['-ec', script], { cwd: folder, env })).stdout;
}
