-- What clients do to the definitions of standing plans. prelude_plans.lua lists the keys.

local function remove_data(id)
  for _, period in ipairs(call('ZRANGE', key('plans', id, 'touched'), 0, -1)) do
    call('UNLINK', key('plans', id, 'reports', period))
  end
  for _, number in ipairs(call('HKEYS', key('plans', id, 'lent'))) do end_loan(id, number) end
  for _, part in ipairs({'problem', 'editions', 'problems', 'sealed', 'refs', 'cleared', 'touched',
      'planned', 'routes', 'notices', 'versions', 'briefs', 'checkpoint'}) do
    call('UNLINK', key('plans', id, part))
  end
end

local function with_problem(name)
  local id = call('HGET', key('plan', name), 'id')
  return id and {call('HGETALL', key('plan', name)), call('GET', key('plans', id, 'problem'))}
end

-- With names, only those plans.
local function list(cursor, limit, ...)
  local named = {}
  for _, name in ipairs({...}) do named[key('plan', name)] = true end
  return page(key('plans'), 'plan', cursor, limit, function(plan)
    return not next(named) or named[plan]
  end)
end

-- The problem holds from `change.first`. `whole` is the one before it, if replans still need that.
local function replace_problem(plan, change, problem, whole, edition)
  local editions, problems = key('plans', plan.id, 'editions'), key('plans', plan.id, 'problems')
  local from = tonumber(change.replaced_first or change.first)
  call('SET', key('plans', plan.id, 'problem'), problem)
  call('ZREMRANGEBYSCORE', editions, from, '+inf')
  local needed = change.needed_from and (call('ZREVRANGEBYSCORE', editions, change.needed_from,
    '-inf', 'WITHSCORES', 'LIMIT', 0, 1)[2] or -math.huge)
  for _, first in ipairs(call('HKEYS', problems)) do
    if not needed or tonumber(first) < tonumber(needed) or tonumber(first) >= from then
      call('HDEL', problems, first)
    end
  end
  if edition ~= '' then call('ZADD', editions, from, edition) end
  if whole ~= '' then call('HSET', problems, change.replaced_first, whole) end
  touch(plan, change.touched)
  add_notices(plan, change.notices)
end

local function save(name, packed, problem, whole, edition)
  local plan_key, change = key('plan', name), cjson.decode(packed)
  local plan = read_hash(plan_key)
  if (plan and plan.id .. ' ' .. plan.edits or '') ~= change.seen then return 'overtaken' end
  if plan and change.new_id ~= '' then
    if plan.version or plan.numbered or plan.reported then return 'has history' end
    remove_data(plan.id)
  end
  if not plan then
    call('HSET', plan_key, 'v', FORMAT, 'name', name, 'created', digits(now))
    call('ZADD', key('plans'), next_number(), name)
  end
  local id = change.new_id ~= '' and change.new_id or plan.id
  call('HSET', plan_key, 'id', id, 'terms', change.terms, 'outline', change.outline,
    'updated', digits(now))
  call('HINCRBY', plan_key, 'edits', 1)
  if problem ~= '' then replace_problem({name = name, id = id}, change, problem, whole, edition) end
  if change.due == '' then
    call('HDEL', plan_key, 'due')
    call('ZREM', key('plans', 'due'), name)
  elseif change.due ~= 'keep' then
    call('HSET', plan_key, 'due', change.due)
    call('ZADD', key('plans', 'due'), change.due, name)
  end
  if change.webhook == '' then
    call('HDEL', plan_key, 'webhook')
    retire_endpoint(plan_endpoint(name))
  elseif change.webhook ~= 'keep' then
    call('HSET', plan_key, 'webhook', change.shown_webhook)
    set_endpoint(plan_endpoint(name), change.webhook)
  end
  return call('HGETALL', plan_key)
end

local function delete(name, by)
  local id = call('HGET', key('plan', name), 'id')
  if not id then return false end
  retire_endpoint(plan_endpoint(name))
  -- From the back, so that none of them gets its turn.
  local turns = call('LRANGE', key('turns', name), 0, -1)
  for place = #turns, 1, -1 do cancel_job(read_job(turns[place]), by) end
  remove_data(id)
  call('DEL', key('plan', name))
  call('ZREM', key('plans'), name)
  call('ZREM', key('plans', 'due'), name)
  return 1
end

local function day_number(iso_date)
  return tonumber((string.gsub(iso_date, '-', '')))
end

local function replan(id, packed, as_of, most_queued)
  local new = cjson.decode(packed)
  local plan = read_hash(key('plan', new.plan))
  if not plan or plan.id ~= id then return {'overtaken', false} end
  local earlier = new.idempotency and call('GET', key('idempotency', new.idempotency))
  if earlier then
    if call('HGET', key('job', earlier), 'fingerprint') ~= new.fingerprint then
      return {'other body', earlier}
    end
    return {'repeated', call('HGETALL', key('job', earlier))}
  end
  if plan.as_of and day_number(as_of) < day_number(plan.as_of) then return {'too early', false} end
  if queue_is_full(most_queued) then return {'full', false} end
  if new.idempotency then call('SET', key('idempotency', new.idempotency), new.id) end
  add_job(packed)
  call('HSET', key('plan', new.plan), 'last_job', new.id)
  return {'created', call('HGETALL', key('job', new.id))}
end
