-- What workers and schedulers do to standing plans. plans.lua lists the keys.

local STALLED = 5 * 60 * 1000

-- The checkpoint's period, unless something dated before it has changed since it was taken.
local function checkpoint_period(plan)
  if not plan.first then return nil end
  local first, since = tonumber(plan.first), '(' .. plan.read_revision
  for _, period in ipairs(call('ZRANGEBYSCORE', key('plans', plan.id, 'touched'), since, '+inf')) do
    if tonumber(period) < first then return nil end
  end
  return first
end

local function books(name)
  local plan = read_hash(key('plan', name))
  if not plan then return false end
  local function part(...) return key('plans', plan.id, ...) end
  local from, reports, planned = checkpoint_period(plan), {}, {}
  for _, period in ipairs(call('ZRANGE', part('touched'), 0, -1)) do
    if not from or tonumber(period) >= from then
      reports[#reports + 1] = {period, call('HGETALL', part('reports', period))}
    end
  end
  for _, period in ipairs(call('HKEYS', part('planned'))) do
    if not from or tonumber(period) >= from then
      planned[#planned + 1] = {period, call('HGET', part('planned'), period)}
    end
  end
  local oldest = from and call('ZREVRANGEBYSCORE', part('editions'), digits(from), '-inf',
    'WITHSCORES', 'LIMIT', 0, 1)[2]
  return {call('HGETALL', key('plan', name)), call('GET', part('problem')),
    from and call('GET', part('checkpoint')) or false,
    call('ZRANGEBYSCORE', part('editions'), oldest or '-inf', '+inf'), reports, planned}
end

local function write_version(name, plan, new, version, checkpoint)
  local function part(what) return key('plans', plan.id, what) end
  call('HSET', part('versions'), new.number, version)
  call('HSET', part('briefs'), new.number, new.brief)
  for number = new.keep == '' and 0 or new.number - new.keep, 1, -1 do
    if call('HDEL', part('briefs'), digits(number)) == 0 then break end
    call('HDEL', part('versions'), digits(number))
  end
  for ahead, period in ipairs(new.planned) do
    call('HSET', part('planned'), digits(new.first + ahead - 1), period)
  end
  -- What an earlier, longer version had beyond this one is no longer in force.
  local beyond = new.first + #new.planned
  while call('HDEL', part('planned'), digits(beyond)) == 1 do beyond = beyond + 1 end
  call('SET', part('checkpoint'), checkpoint)
  call('HSET', key('plan', name), 'version', new.number, 'as_of', new.as_of, 'latest', new.brief,
    'first', new.first, 'read_revision', new.revision)
end

local function decline(id, token, result, summary, reason)
  local job = held_job(id, token)
  if not job then return false end
  finish_job(job, job.cancel and 'cancelled' or 'succeeded', result, summary,
    job.cancel and '' or reason)
  return job.state
end

-- The version, its events and the end of its job are one write, so a crash leaves all or none.
local function publish(id, token, result, summary, packed, version, checkpoint)
  local job = held_job(id, token)
  if not job then return false end
  local plan, new = read_hash(key('plan', job.plan)), cjson.decode(packed)
  if job.cancel then
    finish_job(job, 'cancelled', result, summary)
  elseif not plan or plan.id ~= new.plan_id or (plan.version or 0) + 1 ~= tonumber(new.number) then
    finish_job(job, 'failed', result, summary, 'The plan was replaced meanwhile. Replan it again.')
  else
    if job.trial then start_job(job, tonumber(job.trial)) end
    write_version(job.plan, plan, new, version, checkpoint)
    for _, event in ipairs(new.events) do emit(event[1], id, event[2], plan_endpoint(job.plan)) end
    finish_job(job, 'succeeded', result, new.summary)
  end
  return job.state
end

local function due(limit)
  local reply = {digits(now)}
  for _, name in ipairs(call('ZRANGEBYSCORE', key('plans', 'due'), '-inf', digits(now),
      'LIMIT', 0, limit)) do
    reply[#reply + 1] = call('HGETALL', key('plan', name))
  end
  return reply
end

-- A scheduled replan takes its date when it starts, so one that has long waited for a worker
-- serves the later slots too.
local function is_stalled(name)
  for _, id in ipairs(call('LRANGE', key('turns', name), 0, 99)) do
    local job = read_job(id)
    if job.scheduled and job.state == 'queued' and now - job.created > STALLED then return true end
  end
  return false
end

local function fire(seen, slot, following, packed)
  local name = cjson.decode(packed).plan
  local plan_key = key('plan', name)
  local plan = read_hash(plan_key)
  if not plan or plan.id .. ' ' .. plan.edits ~= seen or plan.due ~= slot then return 0 end
  if following == '' then
    call('HDEL', plan_key, 'due')
    call('ZREM', key('plans', 'due'), name)
  else
    call('HSET', plan_key, 'due', following)
    call('ZADD', key('plans', 'due'), following, name)
  end
  -- A new schedule that was worked out just before a slot can name that slot again.
  if plan.fired == slot or is_stalled(name) then return 0 end
  call('HSET', plan_key, 'fired', slot, 'last_job', add_job(packed).id)
  return 1
end
