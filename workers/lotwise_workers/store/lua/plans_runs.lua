-- What workers and schedulers do to standing plans. prelude_plans.lua lists the keys.

local STALLED = 5 * 60 * 1000

-- The checkpoint's period, unless something dated before it has changed since it was taken, or it
-- is that of a proposal or a withdrawn version, and so later than a replan may be.
local function checkpoint_period(plan)
  if not plan.version then return nil end
  local first, since = tonumber(plan.first), '(' .. plan.read_revision
  if first > tonumber(plan.begins or first) then return nil end
  for _, period in ipairs(call('ZRANGEBYSCORE', key('plans', plan.id, 'touched'), since, '+inf')) do
    if tonumber(period) < first then return nil end
  end
  return first
end

local function from_period(hash, from)
  local found = {}
  for _, period in ipairs(call('HKEYS', hash)) do
    if tonumber(period) >= from then found[#found + 1] = {period, call('HGET', hash, period)} end
  end
  return found
end

local function routes_of(plan, planned)
  local routes, seen = {}, {}
  for _, entry in ipairs(planned) do
    local digest = string.match(entry[2], '^{"routes":"(%x+)"')
    if digest and not seen[digest] then
      routes[#routes + 1] = {digest, call('HGET', key('plans', plan.id, 'routes'), digest)}
      seen[digest] = true
    end
  end
  return routes
end

-- With `whole`, from the plan's first period and not from its checkpoint.
local function books(name, whole)
  local plan = read_hash(key('plan', name))
  if not plan then return false end
  local function part(...) return key('plans', plan.id, ...) end
  local from, reports = whole == '' and checkpoint_period(plan), {}
  for _, period in ipairs(call('ZRANGE', part('touched'), 0, -1)) do
    if not from or tonumber(period) >= from then
      reports[#reports + 1] = {period, reports_in(plan.id, period)}
    end
  end
  local planned = from_period(part('planned'), from or -math.huge)
  local oldest = from and call('ZREVRANGEBYSCORE', part('editions'), digits(from), '-inf',
    'WITHSCORES', 'LIMIT', 0, 1)[2]
  return {call('HGETALL', key('plan', name)), digits(now), call('GET', part('problem')),
    from and call('GET', part('checkpoint')) or false,
    call('ZRANGEBYSCORE', part('editions'), oldest or '-inf', '+inf'),
    from_period(part('problems'), oldest and tonumber(oldest) or -math.huge),
    reports, call('HGETALL', part('cleared')), planned, routes_of(plan, planned),
    call('ZRANGE', part('notices'), 0, -1), call('HGET', part('versions'), plan.version or '')}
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
