import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './processes.js';

export const examplePath = (path: string) => join(ROOT, 'examples', path);

/** The entries of the playground's gallery, each with the name of its `file`. */
export const EXAMPLES = readdirSync(examplePath(''))
  .filter((file) => file.endsWith('.json'))
  .map((file) => ({ file, ...JSON.parse(readFileSync(examplePath(file), 'utf8')) }));
