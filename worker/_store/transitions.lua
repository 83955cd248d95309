-- Every change to a job's record. Redis runs a script as one step, and its clock is the only
-- one used, so machines need not agree on the time. ARGV[1] names the function to run.
--
-- Keys, after "headwater:", with times in milliseconds since 1970:
--   job:<id>                 hash        the record
--   owner:<owner>[:<status>] sorted set  the owner's jobs, by order of arrival
--   key:<digest>             string      the job that an idempotency key stands for
--   queued, leases, expiry   sorted set  jobs by joining the queue, by end of lease, by end of retention
--   trash                    set         removed jobs whose blobs may still exist
--   workers                  sorted set  workers, by when they count as gone
--   stuck                    string      why a worker that is alive takes no jobs
--   figures                  hash        counters and histograms

local call = redis.call
local prefix = 'headwater:'
local queued, leases, expiry = prefix .. 'queued', prefix .. 'leases', prefix .. 'expiry'
local trash, workers, figures = prefix .. 'trash', prefix .. 'workers', prefix .. 'figures'
local stuck = prefix .. 'stuck'
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local batch = 100

local function key(id) return prefix .. 'job:' .. id end
local function field(id, name) return call('HGET', key(id), name) end
local function count(name) call('HINCRBY', figures, name, 1) end
local function reply(id) return {'job', call('HGETALL', key(id))} end
local function due(set, time) return call('ZRANGEBYSCORE', set, 0, time, 'LIMIT', 0, batch) end

local function index(owner, status)
    return prefix .. 'owner:' .. owner .. (status == '' and '' or ':' .. status)
end

-- Counted under the smallest power of two milliseconds that holds it.
local function observe(name, milliseconds)
    local bound = 1
    while bound < milliseconds do bound = bound * 2 end
    count(name .. ':' .. bound)
    call('HINCRBY', figures, name .. ':sum', math.max(milliseconds, 0))
end

local function expired(id)
    local time = field(id, 'expires_at')
    return time and tonumber(time) <= now
end

local function visible(id, owner) return field(id, 'owner') == owner and not expired(id) end
local function unfinished(id) return not field(id, 'finished_at') end

local function holds(id, token)
    return field(id, 'status') == 'running' and field(id, 'token') == token
end

local function unlist(id)
    call('ZREM', index(field(id, 'owner'), field(id, 'status')), id)
    call('ZREM', queued, id)
    call('ZREM', leases, id)
end

local function move(id, status)
    if field(id, 'status') then unlist(id) end
    call('HSET', key(id), 'status', status)
    call('ZADD', index(field(id, 'owner'), status), field(id, 'order'), id)
    if status == 'queued' then call('ZADD', queued, now, id) end
end

local function conclude(id, status)
    local expires_at = now + field(id, 'retention')
    move(id, status)
    call('HSET', key(id), 'finished_at', now, 'expires_at', expires_at)
    call('ZADD', expiry, expires_at, id)
    count(status)
    call('PUBLISH', prefix .. 'finished', id)
end

local function remove(id)
    local idempotency = field(id, 'idempotency')
    if idempotency and call('GET', prefix .. 'key:' .. idempotency) == id then
        call('DEL', prefix .. 'key:' .. idempotency)
    end
    unlist(id)
    call('ZREM', index(field(id, 'owner'), ''), id)
    call('ZREM', expiry, id)
    call('DEL', key(id))
    call('SADD', trash, id)
end

-- The only way back into the queue: to its end, and only while the record's `tally` is below
-- `most`. After that the job fails for `reason`.
local function requeue(id, tally, most, reason, figure)
    call('HDEL', key(id), 'token')
    if tonumber(field(id, tally)) < tonumber(most) then
        count(figure)
        call('HDEL', key(id), 'worker', 'history')
        move(id, 'queued')
    else
        call('HSET', key(id), 'error', reason)
        conclude(id, 'failed')
    end
    return field(id, 'status')
end

local function abandon(id, max_attempts, reason)
    return requeue(id, 'attempts', max_attempts, reason, 'retried')
end

local run = {}

function run.admit(idempotency, digest, max_depth)
    local earlier = idempotency ~= '' and call('GET', prefix .. 'key:' .. idempotency)
    if earlier and field(earlier, 'status') and not expired(earlier) then
        return field(earlier, 'digest') == digest and reply(earlier) or {'conflict'}
    end
    if call('ZCARD', queued) >= tonumber(max_depth) then return {'full'} end
    -- This changes nothing, but fails where Redis is full or read-only.
    call('SET', prefix .. 'absent', '', 'XX')
    return {'room'}
end

function run.create(idempotency, digest, max_depth, id, owner, ...)
    local admission = run.admit(idempotency, digest, max_depth)
    if admission[1] ~= 'room' then return admission end
    local newest = call('ZREVRANGE', index(owner, ''), 0, 0, 'WITHSCORES')[2]
    local order = math.max(now, (newest or 0) + 1)
    call('HSET', key(id), 'id', id, 'owner', owner, 'order', order, 'created_at', now,
        'attempts', 0, ...)
    if idempotency ~= '' then
        call('HSET', key(id), 'idempotency', idempotency, 'digest', digest)
        call('SET', prefix .. 'key:' .. idempotency, id)
    end
    call('ZADD', index(owner, ''), order, id)
    move(id, 'queued')
    count('submitted')
    return reply(id)
end

function run.get(id, owner)
    return visible(id, owner) and reply(id) or {'missing'}
end

function run.page(owner, status, before, limit)
    local records = {}
    while #records < tonumber(limit) do
        local ids = call('ZREVRANGEBYSCORE', index(owner, status), '(' .. before, 0,
            'LIMIT', 0, limit - #records)
        if #ids == 0 then break end
        for _, id in ipairs(ids) do
            if not expired(id) then table.insert(records, call('HGETALL', key(id))) end
            before = field(id, 'order')
        end
    end
    return records
end

function run.cancel(id, owner)
    if not visible(id, owner) then return {'missing'} end
    if unfinished(id) then
        call('HDEL', key(id), 'token')
        conclude(id, 'cancelled')
    end
    return reply(id)
end

function run.delete(id, owner)
    if run.cancel(id, owner)[1] == 'missing' then return 0 end
    remove(id)
    return 1
end

-- A worker whose call timed out cannot know whether it ran, so claim and finish may be repeated.
function run.claim(id, token, worker, lease)
    if field(id, 'status') == 'queued' then
        if not field(id, 'started_at') then
            call('HSET', key(id), 'started_at', now)
            observe('wait', now - field(id, 'created_at'))
        end
        move(id, 'running')
        call('HSET', key(id), 'token', token, 'worker', worker, 'claimed_at', now)
        call('HINCRBY', key(id), 'attempts', 1)
    end
    if not holds(id, token) then return 0 end
    call('ZADD', leases, now + lease, id)
    return tonumber(field(id, 'attempts'))
end

function run.renew(id, token, lease, ...)
    if not holds(id, token) then return 0 end
    call('ZADD', leases, now + lease, id)
    if ... then call('HSET', key(id), ...) end
    return 1
end

function run.finish(id, token, status, ...)
    if holds(id, token) then
        call('HSET', key(id), ...)
        observe('run', now - field(id, 'claimed_at'))
        conclude(id, status)
    end
    return field(id, 'token') == token and 1 or 0
end

function run.hand_back(id, token, max_returns, reason)
    if not holds(id, token) then return false end
    call('HINCRBY', key(id), 'attempts', -1)
    call('HINCRBY', key(id), 'returns', 1)
    return requeue(id, 'returns', max_returns, reason, 'handed_back')
end

function run.abandon(id, token, max_attempts, reason)
    return holds(id, token) and abandon(id, max_attempts, reason)
end

-- Takes back the leases that have run out or, given a name, all of that worker's.
function run.reclaim(worker, max_attempts, reason)
    local statuses = {}
    for _, id in ipairs(worker == '' and due(leases, now) or call('ZRANGE', leases, 0, -1)) do
        if not field(id, 'status') then
            call('ZREM', leases, id)
        elseif worker == '' or field(id, 'worker') == worker then
            table.insert(statuses, {id, abandon(id, max_attempts, reason)})
        end
    end
    return statuses
end

function run.waiting(age) return due(queued, now - age) end

function run.expire()
    for _, id in ipairs(due(expiry, now)) do
        if field(id, 'status') then remove(id) else call('ZREM', expiry, id) end
    end
    return call('SRANDMEMBER', trash, batch)
end

-- Signs of life are kept in memory only, so that an idle service needs no room on the disk.
function run.announce(worker, lease)
    redis.set_repl(redis.REPL_NONE)
    call('ZREMRANGEBYSCORE', workers, 0, now)
    call('ZADD', workers, now + lease, worker)
end

function run.withdraw(worker, lease, reason)
    redis.set_repl(redis.REPL_NONE)
    call('ZREM', workers, worker)
    if reason ~= '' then call('SET', stuck, reason, 'PX', lease) end
end

function run.figures()
    return {call('ZCARD', queued), call('ZCARD', leases),
        call('ZCOUNT', workers, now + 1, '+inf'), call('HGETALL', figures), call('GET', stuck)}
end

return run[ARGV[1]](unpack(ARGV, 2))
