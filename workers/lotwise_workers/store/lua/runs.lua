-- What workers do to jobs. Each write names a fencing token, and a stale one changes nothing.

local MOST_ATTEMPTS = 3
-- How long a job is left for a worker that has a free slot, which may have died unnoticed.
local PATIENCE = 1000

local function first_of(name)
  return call('ZRANGE', key(name), 0, 0)[1]
end

local function slots_in_use()
  local used = setmetatable({}, {__index = function() return 0 end})
  for _, id in ipairs(call('ZRANGE', key('leases'), 0, -1)) do
    local holder, spare = unpack(call('HMGET', key('job', id), 'worker', 'spare'))
    if spare == '0' then used[holder] = used[holder] + 1 end
  end
  return used
end

local function any_free_slot(used)
  for _, member in ipairs(call('ZRANGEBYSCORE', key('workers'), digits(now), '+inf')) do
    local slots, worker = string.match(member, '(%d+) (.*)')
    if used[worker] < tonumber(slots) then return true end
  end
  return false
end

-- A worker has `slots` processes for the oldest jobs, and a spare one for the lightest. There a
-- job with a long time limit gets one trial, which leaves no trace unless it ends the job.
local function claim(worker, task, slots, lease, short_seconds)
  local id = first_of('waiting')
  if not id then return false end
  local used = slots_in_use()
  local spare = used[worker] >= tonumber(slots)
  if spare then
    local lightest = first_of('untried')
    if now - call('HGET', key('job', lightest or id), 'offered') < PATIENCE
        and any_free_slot(used) then
      nudge()
      return 'elsewhere'
    end
    if not lightest then return false end
    id = lightest
  end
  local job = read_job(id)
  call('ZREM', key('waiting'), id)
  call('ZREM', key('untried'), id)
  if call('LLEN', key('nudges')) > call('ZCARD', key('waiting')) then
    call('RPOP', key('nudges'))
  end
  call('ZADD', key('leases'), digits(now + lease), id)
  call('HSET', key('job', id), 'token', digits(now) .. '-' .. digits(next_number()),
    'worker', worker, 'task', task, 'spare', spare and '1' or '0')
  if spare and tonumber(job.time_limit) > tonumber(short_seconds) then
    call('HSET', key('job', id), 'trial', digits(now), 'tried', '1')
  else
    start_job(job, now)
  end
  return {record(key('job', id)), call('GET', key('job', id, 'problem')),
    call('GET', key('job', id, 'result'))}
end

-- A trial becomes a run when its turn for a slot comes, and gives way to a lighter job.
local function judge_trial(job, slots, short_seconds)
  local oldest = call('ZRANGE', key('waiting'), 0, 0, 'WITHSCORES')[2]
  if slots_in_use()[job.worker] < tonumber(slots)
      and not (oldest and tonumber(oldest) < tonumber(job.number)) then
    call('HSET', key('job', job.id), 'spare', '0')
    start_job(job, tonumber(job.trial))
    return 'held'
  end
  if now - job.trial > short_seconds * 1000 then return 'displaced' end
  if call('ZCOUNT', key('untried'), '-inf', '(' .. job.weight) == 0 then return 'trial' end
  call('HDEL', key('job', job.id), 'tried')
  return 'displaced'
end

-- Most calls write nothing: the lease is renewed only once a fifth of it has passed.
local function beat(id, token, slots, lease, short_seconds, progress, result, summary)
  local job = held_job(id, token)
  if not job then return 'lost' end
  if result ~= '' then save_result(job, result, summary) end
  if job.cancel then return 'cancelled' end
  if progress ~= '' then
    call('HSET', key('job', id), 'progress', progress)
    emit_job('job.progress', job, ',"progress":' .. progress)
  end
  if call('ZSCORE', key('leases'), id) - now < 0.8 * lease then
    call('ZADD', key('leases'), digits(now + lease), id)
  end
  return job.trial and judge_trial(job, slots, short_seconds) or 'held'
end

local function save_problem(id, token, problem, options)
  if not held_job(id, token) then return 0 end
  call('HSET', key('job', id), 'options', options)
  if call('SET', key('job', id, 'problem'), problem, 'GET') == problem then return 1 end
  call('DEL', key('job', id, 'result'))
  call('HDEL', key('job', id), 'summary', 'reasons')
  return 0
end

local function finish(id, token, state, result, summary, reason)
  local job = held_job(id, token)
  if not job then return false end
  finish_job(job, job.cancel and 'cancelled' or state, result, summary, reason)
  return job.state
end

-- An attempt ended without an outcome. With a `reason` it counts as one of the job's three.
local function interrupt(job, reason)
  if job.cancel then return finish_job(job, 'cancelled') end
  if reason ~= '' and not job.trial then
    count('attempts:lost')
    if call('HINCRBY', key('job', job.id), 'failures', 1) >= MOST_ATTEMPTS then
      return finish_job(job, 'failed', '', '',
        'Gave up after ' .. MOST_ATTEMPTS .. ' attempts. ' .. reason)
    end
  end
  drop_lease(job)
  set_state(job, 'queued')
  offer_job(job)
end

local function give_back(id, token, reason, result, summary)
  local job = held_job(id, token)
  if not job then return false end
  if result ~= '' then save_result(job, result, summary) end
  interrupt(job, reason)
  return job.state
end

-- `holder` is 'task' or 'worker'.
local function take_back(holder, name, reason)
  local taken = {}
  for _, id in ipairs(call('ZRANGE', key('leases'), 0, -1)) do
    if call('HGET', key('job', id), holder) == name then
      local job = read_job(id)
      interrupt(job, reason)
      taken[#taken + 1] = {id, job.state}
    end
  end
  return taken
end

local function recover(reason)
  local recovered = {}
  for _, id in ipairs(call('ZRANGEBYSCORE', key('leases'), '-inf', digits(now), 'LIMIT', 0, 200)) do
    local job = read_job(id)
    interrupt(job, reason)
    recovered[#recovered + 1] = {id, job.state}
  end
  -- Any message serves any job, so none is missed while one is left, however long the queue.
  if call('ZCARD', key('waiting')) > 0 and call('LLEN', key('nudges')) == 0
      and call('SET', key('nudged'), '1', 'NX', 'PX', 1000) then
    for _ = 1, math.max(call('ZCARD', key('workers')), 1) * 2 do nudge() end
  end
  return recovered
end
