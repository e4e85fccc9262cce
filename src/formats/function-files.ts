import type { Budget } from '../budget.js';
import type { Files, UploadOptionsOf } from '../contract/requests.js';
import type { FileReading } from '../contract/tables.js';
import { fieldFailure } from '../failure.js';
import { readFunctionFile } from './tables/read-function.js';

type Definitions = NonNullable<UploadOptionsOf<'solve'>['functions']>;

/** `f` and `f(x)` are one function. */
const nameIn = (signature: string): string => signature.split('(')[0].trim();

/** Turns each uploaded file into the samples of its function. `definitions` may say how to read it. */
export async function readFunctionFiles(
  files: Files,
  definitions: Definitions,
  budget: Budget,
): Promise<{ functions: Definitions; readings: Record<string, FileReading> }> {
  const functions = new Map(Object.entries(definitions));
  const readings = new Map<string, FileReading>();
  for (const [part, bytes] of Object.entries(files)) {
    const name = nameIn(part);
    const key = [...functions.keys()].find((signature) => nameIn(signature) === name) ?? part;
    const definition = functions.get(key) ?? {};
    if (typeof definition !== 'object' || 'laplace' in definition || 'x' in definition) {
      const detail = `The function ${name} is given both as a file and under \`functions\`. Remove one of them.`;
      throw fieldFailure('invalid-request', '/functions', detail);
    }
    const { interpolation, ...options } = definition;
    const { x, y, reading } = await readFunctionFile(name, bytes, options, budget);
    functions.set(key, { x, y, interpolation });
    readings.set(part, reading);
  }
  return { functions: Object.fromEntries(functions), readings: Object.fromEntries(readings) };
}
