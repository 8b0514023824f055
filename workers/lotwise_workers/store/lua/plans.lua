-- What clients do to standing plans. The hash `plan:NAME` is small. The rest is under `plans:ID`:
--   problem      the registered problem
--   editions     what is kept of earlier problems, scored by their first period
--   reports:P    the updates of period P
--   touched      each period that has updates or begins a problem, scored by its last revision
--   planned      each period as the last version to cover it had it
--   versions, briefs, checkpoint

local function touch(plan_key, id, period)
  call('ZADD', key('plans', id, 'touched'), call('HINCRBY', plan_key, 'revision', 1), period)
end

local function remove_data(id)
  for _, period in ipairs(call('ZRANGE', key('plans', id, 'touched'), 0, -1)) do
    call('UNLINK', key('plans', id, 'reports', period))
  end
  for _, part in ipairs({'problem', 'editions', 'touched', 'planned', 'versions', 'briefs',
      'checkpoint'}) do
    call('UNLINK', key('plans', id, part))
  end
end

local function with_problem(name)
  local id = call('HGET', key('plan', name), 'id')
  return id and {call('HGETALL', key('plan', name)), call('GET', key('plans', id, 'problem'))}
end

local function list(cursor, limit)
  return page(key('plans'), 'plan', cursor, limit, function() return true end)
end

local function save(name, packed, problem)
  local plan_key, change = key('plan', name), cjson.decode(packed)
  local plan = read_hash(plan_key)
  if (plan and plan.id .. ' ' .. plan.edits or '') ~= change.seen then return 'overtaken' end
  if plan and change.new_id ~= '' then
    if plan.version or plan.reported then return 'has history' end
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
  if problem ~= '' and call('SET', key('plans', id, 'problem'), problem, 'GET') ~= problem then
    call('ZREMRANGEBYSCORE', key('plans', id, 'editions'), change.first, '+inf')
    if change.replaced then
      call('ZADD', key('plans', id, 'editions'), change.replaced_first, change.replaced)
    end
    touch(plan_key, id, change.first)
  end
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

local function delete(name)
  local id = call('HGET', key('plan', name), 'id')
  if not id then return false end
  retire_endpoint(plan_endpoint(name))
  -- From the back, so that none of them gets its turn.
  local turns = call('LRANGE', key('turns', name), 0, -1)
  for place = #turns, 1, -1 do cancel_job(read_job(turns[place])) end
  remove_data(id)
  call('DEL', key('plan', name))
  call('ZREM', key('plans'), name)
  call('ZREM', key('plans', 'due'), name)
  return 1
end

-- `packed` lists periods, each with its subjects and values in turn.
local function report(name, id, packed, reach)
  local plan_key, changed = key('plan', name), 0
  if call('HGET', plan_key, 'id') ~= id then return false end
  for _, entry in ipairs(cjson.decode(packed)) do
    local period, flat, before = entry[1], entry[2], changed
    local reports = key('plans', id, 'reports', period)
    for i = 1, #flat, 2 do
      if call('HGET', reports, flat[i]) ~= flat[i + 1] then
        call('HSET', reports, flat[i], flat[i + 1])
        changed = changed + 1
      end
    end
    if changed > before then touch(plan_key, id, period) end
  end
  if changed > 0 then call('HSET', plan_key, 'reported', '1') end
  local known = call('HGET', plan_key, 'reach')
  if reach ~= '' and (not known or tonumber(reach) > tonumber(known)) then
    call('HSET', plan_key, 'reach', reach)
  end
  return changed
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

-- A cursor or false, then versions from below the given cursor.
local function versions(name, part, cursor, limit, most_bytes)
  local id, latest = unpack(call('HMGET', key('plan', name), 'id', 'version'))
  if not id then return false end
  local reply, bytes = {false}, 0
  for number = math.min(latest or 0, (tonumber(cursor) or math.huge) - 1), 1, -1 do
    local packed = call('HGET', key('plans', id, part), digits(number))
    if not packed then break end
    if #reply > tonumber(limit) or bytes > tonumber(most_bytes) then
      reply[1] = digits(number + 1)
      break
    end
    reply[#reply + 1], bytes = packed, bytes + #packed
  end
  return reply
end

local function version(name, number)
  local id, latest = unpack(call('HMGET', key('plan', name), 'id', 'version'))
  if not id then return false end
  local wanted = number ~= '' and number or latest
  return {latest, latest and call('HGET', key('plans', id, 'versions'), wanted)}
end
