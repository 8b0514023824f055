-- The transitions of a job. A job that a worker may take is in `waiting`; one that a worker holds
-- is in `leases`; a replan behind another of its plan is only in that plan's `turns`.

local FILTERS = {'model', 'label', 'parent', 'plan', 'origin'}
local BUCKETS = {0.01, 0.1, 1, 3, 10, 30, 100, 300, 1000, 3600}
-- A worker has this long to hand in its best plan. Then recovery cancels the job for it.
local CANCEL_GRACE = 700

local function job_index(field, value)
  return key('jobs', field, field == 'state' and value or redis.sha1hex(value))
end

local function read_job(id)
  return read_hash(key('job', id))
end

local function observe(name, milliseconds)
  local bucket = '+Inf'
  for i = #BUCKETS, 1, -1 do
    if milliseconds <= BUCKETS[i] * 1000 then bucket = BUCKETS[i] end
  end
  count(name .. ':' .. bucket)
  count(name .. ':sum', digits(math.max(milliseconds, 0)))
end

-- A Celery message (protocol 2) that tells a worker to look for a job. It is written here, so
-- that a job and its message are stored together or not at all.
local function nudge()
  if call('LLEN', key('nudges')) >= call('ZCARD', key('waiting')) then return end
  local id = digits(now) .. '-' .. digits(next_number())
  call('LPUSH', key('nudges'), '{"body":"[[],{},{}]","content-type":"application/json",'
    .. '"content-encoding":"utf-8","headers":{"lang":"py","task":"lotwise.run_next_job","id":"'
    .. id .. '"},"properties":{"delivery_tag":"' .. id
    .. '","delivery_info":{"exchange":"","routing_key":"' .. key('nudges') .. '"}}}')
end

local function offer_job(job)
  call('HSET', key('job', job.id), 'offered', digits(now))
  call('ZADD', key('waiting'), job.number, job.id)
  if not job.tried then call('ZADD', key('untried'), job.weight, job.id) end
  nudge()
end

local function set_state(job, state)
  call('ZREM', job_index('state', job.state), job.id)
  call('ZADD', job_index('state', state), job.number, job.id)
  call('HSET', key('job', job.id), 'state', state)
  job.state = state
end

local function emit_job(event_type, job, more)
  local by = job.state == 'cancelled' and job.cancelled_by or job.by or 'null'
  local data = '{"job_id":"' .. job.id .. '","state":"' .. job.state .. '","attempts":'
    .. job.attempts .. ',"model":' .. json_text(job.model) .. ',"label":' .. (job.label or 'null')
    .. ',"plan":' .. json_text(job.plan) .. ',"by":' .. by .. (more or '') .. '}'
  local endpoints = {}
  if job.webhook then endpoints[#endpoints + 1] = job.id end
  if job.plan then endpoints[#endpoints + 1] = plan_endpoint(job.plan) end
  emit(event_type, job.id, data, unpack(endpoints))
end

-- `packed` is the text of NewJob.packed(). Returns the job, queued.
local function add_job(packed)
  local job = cjson.decode(packed)
  job.v, job.state, job.attempts = FORMAT, 'queued', '0'
  job.created, job.number = digits(now), digits(next_number())
  local flat = {}
  for field, value in pairs(job) do
    flat[#flat + 1] = field
    flat[#flat + 1] = value
  end
  call('HSET', key('job', job.id), unpack(flat))
  call('ZADD', key('jobs'), job.number, job.id)
  call('ZADD', job_index('state', 'queued'), job.number, job.id)
  for _, field in ipairs(FILTERS) do
    if job[field] then call('ZADD', job_index(field, job[field]), job.number, job.id) end
  end
  count('jobs:submitted')
  if not job.plan or call('RPUSH', key('turns', job.plan), job.id) == 1 then offer_job(job) end
  return job
end

local function queue_is_full(most)
  return call('ZCARD', job_index('state', 'queued')) >= tonumber(most)
end

-- The job, if this token is still the one that may write to it.
local function held_job(id, token)
  local job = read_job(id)
  return job and job.token == token and job or nil
end

local function start_job(job, at)
  if not job.started then observe('wait', at - job.created) end
  job.attempts, job.started, job.trial = digits(job.attempts + 1), job.started or digits(at), nil
  call('HSET', key('job', job.id), 'attempts', job.attempts, 'started', job.started)
  call('HDEL', key('job', job.id), 'trial')
  set_state(job, 'running')
  emit_job('job.started', job)
end

local function drop_lease(job)
  call('ZREM', key('leases'), job.id)
  call('HDEL', key('job', job.id), 'token', 'worker', 'task', 'spare', 'trial')
end

-- `result` and `summary` are what packed_result() gives.
local function save_result(job, result, lines)
  local summary, reasons = string.match(lines, '^(.-)\n(.*)$')
  call('SET', key('job', job.id, 'result'), result)
  call('HSET', key('job', job.id), 'summary', summary, 'reasons', reasons)
  job.summary = summary
end

-- The one way in which a job ends. With no `result`, the best plan saved so far stays.
local function finish_job(job, state, result, summary, reason)
  if job.trial and state ~= 'cancelled' then start_job(job, tonumber(job.trial)) end
  if result and result ~= '' then save_result(job, result, summary) end
  if reason and reason ~= '' then call('HSET', key('job', job.id), 'error', reason) end
  drop_lease(job)
  call('ZREM', key('waiting'), job.id)
  call('ZREM', key('untried'), job.id)
  call('HSET', key('job', job.id), 'finished', digits(now))
  call('ZADD', key('finished'), digits(now), job.id)
  set_state(job, state)
  count('jobs:' .. state)
  if job.started then observe('run', now - job.started) end
  local why = ',"error":' .. json_text(reason)
  if job.plan and state ~= 'cancelled' and reason and reason ~= '' then
    local in_force = call('HGET', key('plan', job.plan), 'version') or 'null'
    emit('plan.failed', job.id, '{"job_id":"' .. job.id .. '","plan":' .. json_text(job.plan)
      .. why .. ',"by":' .. (job.by or 'null') .. ',"version_in_force":' .. in_force .. '}',
      plan_endpoint(job.plan))
  end
  -- Only this event needs the reasons, so the record does not keep them.
  local reasons = call('HGET', key('job', job.id), 'reasons') or '{"reasons":[],"reason_count":0}'
  call('HDEL', key('job', job.id), 'reasons')
  emit_job('job.' .. state, job,
    ',"summary":' .. (job.summary or 'null') .. ',' .. string.sub(reasons, 2, -2) .. why)
  if job.plan then
    local turns = key('turns', job.plan)
    local had_turn = call('LINDEX', turns, 0) == job.id
    call('LREM', turns, 1, job.id)
    local following = had_turn and call('LINDEX', turns, 0)
    if following then offer_job(read_job(following)) end
  end
  nudge()
end

local function cancel_job(job, by)
  if not (job.finished or job.cancel) then
    job.cancelled_by = by
    call('HSET', key('job', job.id), 'cancelled_by', by)
  end
  if job.state == 'queued' then
    finish_job(job, 'cancelled')
  elseif job.state == 'running' and not job.cancel then
    call('HSET', key('job', job.id), 'cancel', '1')
    call('ZADD', key('leases'), 'LT', digits(now + CANCEL_GRACE), job.id)
  end
end

local function remove_job(job)
  call('UNLINK', key('job', job.id), key('job', job.id, 'problem'), key('job', job.id, 'result'),
    key('job', job.id, 'baseline'), key('job', job.id, 'events'))
  call('ZREM', key('jobs'), job.id)
  call('ZREM', key('finished'), job.id)
  call('ZREM', job_index('state', job.state), job.id)
  for _, field in ipairs(FILTERS) do
    if job[field] then call('ZREM', job_index(field, job[field]), job.id) end
  end
  if job.idempotency then call('DEL', key('idempotency', job.idempotency)) end
  if job.webhook then retire_endpoint(job.id) end
end
