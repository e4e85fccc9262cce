/**
 * A job is one Redis hash, changed only by these scripts, each of which Redis runs as a whole. Its fields are `format`,
 * those of `JobRecord`, `operation`, `inputType`, `input`, `parts`, `done`, `alias` (the key under which its
 * idempotency key points to it), `pending` (until its parts are in the queue), and for part n `parameters:n`,
 * `attempts:n` and `result:n`.
 */
const FORMAT = 1;

export const PREFIX = 'resolvent';

/** A job whose submission was cut off was never promised to anyone, and goes away after this long. */
const PENDING_MS = 3_600_000;

const PRELUDE = `
local job = KEYS[1]
local state, format, batch, alias = unpack(redis.call('HMGET', job, 'state', 'format', 'batch', 'alias'))
if format and tonumber(format) > ${FORMAT} then
  return redis.error_reply('the job has format ' .. format .. ', from a newer release')
end
local active = state == 'queued' or state == 'running'
local function wanted(part) return active and redis.call('HEXISTS', job, 'result:' .. part) == 0 end
local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
local function advance(fraction)
  local done, parts, progress = unpack(redis.call('HMGET', job, 'done', 'parts', 'progress'))
  redis.call('HSET', job, 'progress', math.max(progress, (done + fraction) / parts))
end
local function conclude(ending, retention)
  redis.call('HSET', job, 'state', ending, 'expiresAt', string.format('%d', now() + retention))
  redis.call('HDEL', job, 'input', 'pending')
  redis.call('PEXPIRE', job, retention)
  if alias then redis.call('PEXPIRE', alias, retention) end
end
`;

/** Each takes the job's key, then the arguments that its first line names. */
const BODIES = {
  createJob: `
    local newAlias, full, id = ARGV[1], ARGV[2], ARGV[3]
    local earlier = newAlias ~= '' and redis.call('GET', newAlias)
    if earlier and redis.call('EXISTS', '${PREFIX}:job:' .. earlier) == 1 then return earlier end
    if full == '1' then return false end
    redis.call('HSET', job, 'format', ${FORMAT}, 'state', 'queued', 'progress', 0, 'done', 0, 'pending', 1,
      'createdAt', string.format('%d', now()))
    for i = 4, #ARGV, 2 do redis.call('HSET', job, ARGV[i], ARGV[i + 1]) end
    redis.call('PEXPIRE', job, ${PENDING_MS})
    if newAlias ~= '' then
      redis.call('HSET', job, 'alias', newAlias)
      redis.call('SET', newAlias, id, 'PX', ${PENDING_MS})
    end
    return id`,
  confirmJob: `
    if redis.call('HDEL', job, 'pending') == 0 then return end
    redis.call('PERSIST', job)
    if alias then redis.call('PERSIST', alias) end`,
  readJob: `
    return redis.call('HMGET', job, unpack(ARGV))`,
  cancelJob: `
    local retention = ARGV[1]
    if active then conclude('cancelled', retention) end`,
  removeJob: `
    if alias then redis.call('DEL', alias) end
    redis.call('UNLINK', job)`,
  beginPart: `
    local part = ARGV[1]
    if not wanted(part) then return false end
    redis.call('HSET', job, 'state', 'running')
    redis.call('HINCRBY', job, 'attempts:' .. part, 1)
    return redis.call('HMGET', job, 'operation', 'inputType', 'input', 'createdAt', 'attempts:' .. part, 'parameters:' .. part)`,
  reportPart: `
    local part, fraction = ARGV[1], ARGV[2]
    if not wanted(part) then return 0 end
    advance(fraction)
    return 1`,
  finishPart: `
    local part, body, succeeded, retention = ARGV[1], ARGV[2], ARGV[3], ARGV[4]
    if not wanted(part) then return end
    redis.call('HSET', job, 'result:' .. part, body)
    redis.call('HDEL', job, 'parameters:' .. part, 'attempts:' .. part)
    local done = redis.call('HINCRBY', job, 'done', 1)
    advance(0)
    if done == tonumber(redis.call('HGET', job, 'parts')) then
      conclude((succeeded == '1' or batch == '1') and 'succeeded' or 'failed', retention)
    end`,
  releasePart: `
    local part = ARGV[1]
    if not wanted(part) then return end
    redis.call('HINCRBY', job, 'attempts:' .. part, -1)
    if batch ~= '1' then redis.call('HSET', job, 'state', 'queued') end`,
};

export type ScriptName = keyof typeof BODIES;

/** In the form of ioredis's `scripts` option. */
export const SCRIPTS = Object.fromEntries(
  Object.entries(BODIES).map(([name, body]) => [name, { lua: PRELUDE + body, numberOfKeys: 1 }]),
);
