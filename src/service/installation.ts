import { createRequire } from 'node:module';
import { dirname } from 'node:path';

// The package names itself, since its root is one level further up when it runs compiled than from source.
const require = createRequire(import.meta.url);
const manifest = require.resolve('resolvent/package.json');

export const PACKAGE_ROOT = dirname(manifest);
export const { version: VERSION } = require(manifest) as { version: string };
