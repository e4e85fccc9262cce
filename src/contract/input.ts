import { Failure, fieldFailure } from '../failure.js';
import { LIMITS } from '../limits.js';
import { MULTIPART_TYPE } from './media.js';
import { readParts } from './multipart.js';
import { REQUESTS, takesFiles, UPLOADS, type Files, type RouteName } from './requests.js';
import { validate } from './validate.js';

/** A body as it came, with its Content-Type. */
export interface RawInput {
  readonly type: string;
  readonly bytes: Uint8Array;
}

/** A request that has passed its schema. With `files`, that is the schema of an upload's options. */
export interface ValidInput {
  readonly request: unknown;
  readonly files?: Files;
}

export type Input = RawInput | ValidInput;

export const isRaw = (input: Input): input is RawInput => 'bytes' in input;

export const timeoutOf = ({ request }: ValidInput): number | undefined => (request as { timeoutMs?: number }).timeoutMs;

const [COMMA, BRACKET, BRACE] = Buffer.from(',[{');
const CONTAINER_WEIGHT = 4;

/** JSON.parse cannot be interrupted, and takes the whole process down if it runs out of memory. */
function checkJsonSize(bytes: Uint8Array): void {
  if (bytes.length * CONTAINER_WEIGHT <= LIMITS.jsonValues) return;
  let values = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] === COMMA) values++;
    else if (bytes[i] === BRACKET || bytes[i] === BRACE) values += CONTAINER_WEIGHT;
  }
  if (values > LIMITS.jsonValues) {
    throw new Failure('limit-exceeded', `The request holds more than ${LIMITS.jsonValues} values. Send fewer.`);
  }
}

const utf8 = new TextDecoder();
// Windows PowerShell saves text so.
const utf16 = new TextDecoder('utf-16le');

export function parseJson(bytes: Uint8Array, subject = 'The request'): unknown {
  checkJsonSize(bytes);
  try {
    return JSON.parse((bytes[0] === 0xff && bytes[1] === 0xfe ? utf16 : utf8).decode(bytes));
  } catch (error) {
    throw fieldFailure('invalid-request', '', `${subject} is not valid JSON: ${(error as Error).message}.`);
  }
}

export function validateInput(route: RouteName, request: unknown, files?: Files): ValidInput {
  if (!files) return { request: validate(REQUESTS[route], request) };
  if (!takesFiles(route)) throw new Failure('invalid-request', `${route} takes no files. Send the request as JSON.`);
  return { request: validate(UPLOADS[route], request), files };
}

/** Parses and validates a body. Large bodies and uploads take long, so for them this runs in a thread. */
export async function readInput(route: RouteName, input: Input): Promise<ValidInput> {
  if (!isRaw(input)) return input;
  if (!input.type.toLowerCase().startsWith(MULTIPART_TYPE)) return validateInput(route, parseJson(input.bytes));
  const { options, ...files } = await readParts(input.type, input.bytes);
  return validateInput(route, options ? parseJson(options, 'The part `options`') : {}, files);
}
