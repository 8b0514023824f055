-- What clients do to jobs.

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
    call('COPY', key('job', new.parent, 'result'), key('job', new.id, 'baseline'))
  end
  return {'created', cjson.encode(add_job(packed))}
end

local function get(id)
  return record(key('job', id))
end

local function list(cursor, limit, ...)
  local filters, index, size = {...}, key('jobs'), math.huge
  for i = 1, #filters, 2 do
    local candidate = job_index(filters[i], filters[i + 1])
    local members = call('ZCARD', candidate)
    if members < size then index, size = candidate, members end
  end
  return page(index, 'job', cursor, limit, function(name)
    for i = 1, #filters, 2 do
      if call('HGET', name, filters[i]) ~= filters[i + 1] then return false end
    end
    return true
  end)
end

local function cancel(id)
  local job = read_job(id)
  if job then cancel_job(job) end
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
