-- What clients do to jobs.

-- The standing plan of a replan, or of the replan from which a what-if descends.
local function plan_of(id)
  local plan, origin = unpack(call('HMGET', key('job', id), 'plan', 'origin'))
  return plan or origin
end

local function submit(packed, problem, webhook, most_queued)
  local new = cjson.decode(packed)
  local earlier = new.idempotency and call('GET', key('idempotency', new.idempotency))
  if earlier then
    if call('HGET', key('job', earlier), 'fingerprint') ~= new.fingerprint then
      return {'other body', earlier}
    end
    return {'repeated', record(key('job', earlier))}
  end
  if queue_is_full(most_queued) then return {'full', false} end
  if new.idempotency then call('SET', key('idempotency', new.idempotency), new.id) end
  if webhook ~= '' then set_endpoint(new.id, webhook) end
  call('SET', key('job', new.id, 'problem'), problem)
  if new.parent then
    -- The parent may be deleted before this job ends.
    local baseline = job_document(new.parent, 'result')
    if baseline then call('SET', key('job', new.id, 'baseline'), baseline) end
    new.origin = plan_of(new.parent) or nil
    packed = cjson.encode(new)
  end
  return {'created', cjson.encode(add_job(packed))}
end

local function get(id)
  local job = read_job(id)
  if job and job.state == 'queued' then job.compiling = call('GET', key('compiling')) or nil end
  return job and cjson.encode(job) or false
end

-- With `plans`, a JSON list of names, only the jobs of those.
local function list(cursor, limit, plans, ...)
  local filters, index, size = {...}, key('jobs'), math.huge
  for i = 1, #filters, 2 do
    local candidate = job_index(filters[i], filters[i + 1])
    local members = call('ZCARD', candidate)
    if members < size then index, size = candidate, members end
  end
  if plans ~= '' then
    index = {}
    for _, plan in ipairs(cjson.decode(plans)) do
      index[#index + 1] = job_index('plan', plan)
      index[#index + 1] = job_index('origin', plan)
    end
  end
  return page(index, 'job', cursor, limit, function(name)
    for i = 1, #filters, 2 do
      if call('HGET', name, filters[i]) ~= filters[i + 1] then return false end
    end
    return true
  end)
end

local function cancel(id, by)
  local job = read_job(id)
  if job then cancel_job(job, by) end
  return record(key('job', id))
end

local function delete(id)
  local job = read_job(id)
  if job and job.finished then remove_job(job) end
  return job and job.state or false
end

local function events_of(id, after)
  local state = call('HGET', key('job', id), 'state')
  if not state then return false end
  local after_time, after_part = string.match(after, '(%d+)-(%d+)')
  after_time, after_part = tonumber(after_time), tonumber(after_part)
  local ids, newest_first = key('job', id, 'events'), {}
  for place = call('LLEN', ids) - 1, 0, -1 do
    local event_id = call('LINDEX', ids, place)
    local time, part = string.match(event_id, '(%d+)-(%d+)')
    time, part = tonumber(time), tonumber(part)
    if time < after_time or (time == after_time and part <= after_part) then break end
    newest_first[#newest_first + 1] = call('XRANGE', key('events'), event_id, event_id)[1]
  end
  return {state, newest_first}
end

local ESCAPES = {['\\\\'] = '\\u005c', ['\\"'] = '\\u0022'}

local function plan_in(data)
  local quoted = string.match((string.gsub(data, '\\[\\"]', ESCAPES)), '"plan":("[^"]*")')
  return quoted and cjson.decode(quoted) or false
end

-- Looks through one stretch of the feed. Returns where it stopped, whether that is the feed's end,
-- and the events of the plans named.
local function events_of_plans(after, limit, plans)
  local wanted, found, stretch = {}, {}, 1000
  for _, name in ipairs(cjson.decode(plans)) do wanted[name] = true end
  local entries = call('XRANGE', key('events'), '(' .. after, '+', 'COUNT', stretch)
  for _, entry in ipairs(entries) do
    local data, origin = entry[2][8], entry[2][10]
    after = entry[1]
    if wanted[origin or plan_in(data)] then found[#found + 1] = entry end
    if #found == tonumber(limit) then break end
  end
  return {after, #entries < stretch and 1 or 0, found}
end
