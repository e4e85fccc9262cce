import type { z } from 'zod';
import { Failure, jsonPointer, type Fault } from '../failure.js';
import { closest } from '../suggest.js';
import { PAST_LIMIT } from './common.js';

type Issue = z.core.$ZodIssue;
type Path = readonly PropertyKey[];
type Finding = Fault & { pastLimit?: boolean };

const FAULTS_SHOWN = 10;
const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  object: 'an object',
  record: 'an object',
  int: 'a whole number',
};
const UNITS: Record<string, string> = { array: ' entries', string: ' characters', answer: ' values in its answer' };

const shorten = (text: string): string => (text.length > 60 ? `${text.slice(0, 60)}…` : text);
const typeName = (type: string): string => TYPE_NAMES[type] ?? `a ${type}`;
const either = (choices: string[]): string => [...new Set(choices)].join(' or ');

function subject(path: Path): string {
  const steps = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${shorten(String(key))}`));
  return path.length > 0 ? `\`${steps.join('').replace(/^\./, '')}\`` : 'The request';
}

function advice(given: unknown, choices: readonly string[]): string {
  const likely = typeof given === 'string' ? closest(given, choices) : undefined;
  return likely ? ` Did you mean "${likely}"?` : '';
}

function sizeClause(issue: z.core.$ZodIssueTooBig | z.core.$ZodIssueTooSmall): string {
  const unit = UNITS[issue.origin] ?? '';
  const verb = unit ? 'have' : 'be';
  if (issue.code === 'too_small') {
    if (unit && issue.minimum === 1) return 'must not be empty';
    return `must ${verb} ${issue.exact ? 'exactly' : issue.inclusive ? 'at least' : 'above'} ${issue.minimum}${unit}`;
  }
  if (issue.message === PAST_LIMIT) return `is past the limit of ${issue.maximum}${unit}`;
  return `must ${verb} ${issue.exact ? 'exactly' : issue.inclusive ? 'at most' : 'below'} ${issue.maximum}${unit}`;
}

/** What a branch of a union wanted, when the value is not even of its kind. */
function wantedKind([issue]: Issue[]): string | undefined {
  if (issue.path.length > 0) return undefined;
  if (issue.code === 'invalid_union' && issue.errors.length > 0) {
    const kinds = issue.errors.map(wantedKind);
    return kinds.every((kind) => kind !== undefined) ? either(kinds) : undefined;
  }
  if (issue.code === 'invalid_type' && issue.expected !== 'int') return typeName(issue.expected);
  return issue.code === 'invalid_value' ? either(issue.values.map((value) => JSON.stringify(value))) : undefined;
}

/** How badly a value fits a branch of a union: a stray field counts most, and a late entry of a list least. */
function misfit(issues: Issue[]): number {
  const weight = (issue: Issue): number =>
    issue.code === 'unrecognized_keys'
      ? 10 * issue.keys.length
      : 1 / (1 + issue.path.length + (Number(issue.path[0]) || 0));
  return issues.reduce((total, issue) => total + weight(issue), 0);
}

function explain(issue: Issue, parent: Path, request: unknown): Finding[] {
  const path = [...parent, ...issue.path];
  const given = path.reduce<unknown>(
    (value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key],
    request,
  );
  const finding = (clause: string, hint = ''): Finding[] => [
    {
      pointer: jsonPointer(...path),
      detail: `${subject(path)} ${clause}.${hint}`,
      pastLimit: issue.message === PAST_LIMIT,
    },
  ];
  if (given === undefined && path.length > 0) return finding('is required');
  const wanted = wantedKind([{ ...issue, path: [] }]);
  if (wanted) return finding(`must be ${wanted}`);
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = issue.message.split(',').filter(Boolean);
      return issue.keys.slice(0, FAULTS_SHOWN).map((key) => ({
        pointer: jsonPointer(...path, key),
        detail: `${subject(path)} has no field "${shorten(key)}".${advice(key, known) || ` Its fields are ${known.join(', ')}.`}`,
      }));
    }
    case 'invalid_union': {
      const names = ('options' in issue ? (issue.options ?? []) : []).map(String);
      if (issue.errors.length === 0) return finding(`must be one of ${names.join(', ')}`, advice(given, names));
      const [nearest] = issue.errors.filter((branch) => !wantedKind(branch)).sort((a, b) => misfit(a) - misfit(b));
      return nearest.slice(0, FAULTS_SHOWN).flatMap((inner) => explain(inner, path, request));
    }
    case 'too_big':
    case 'too_small':
      return finding(sizeClause(issue));
    case 'invalid_type':
      return finding(`must be ${typeName(issue.expected)}`);
    default:
      return finding(issue.code === 'custom' ? issue.message : `is not valid: ${issue.message}`);
  }
}

/** Zod does not say which fields an object does have, so they travel in the message. */
const listFields: z.core.$ZodErrorMap = (issue) =>
  issue.code === 'unrecognized_keys' ? Object.keys((issue.inst as z.ZodObject).shape).join(',') : undefined;

/** Checks a value against a schema, and throws a Failure that says in plain words what is wrong and where. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown): z.infer<Schema> {
  const { data, error } = schema.safeParse(value, { error: listFields });
  if (!error) return data;
  const findings = error.issues
    .slice(0, FAULTS_SHOWN)
    .flatMap((issue) => explain(issue, [], value))
    .slice(0, FAULTS_SHOWN);
  const code = findings.some(({ pastLimit }) => pastLimit) ? 'limit-exceeded' : 'invalid-request';
  const errors = findings.map(({ pointer, detail }) => ({ pointer, detail }));
  throw new Failure(code, errors.map(({ detail }) => detail).join(' '), { errors });
}
