-- Expiry, the roll of live workers, and the request count.

local BATCH = 200

-- Returns whether more may be left to expire.
local function expire(retention)
  local before = digits(math.max(now - retention, 0))
  local jobs = call('ZRANGEBYSCORE', key('finished'), '-inf', before, 'LIMIT', 0, BATCH)
  for _, id in ipairs(jobs) do remove_job(read_job(id)) end
  local closed = key('deliveries', 'closed')
  local deliveries = call('ZRANGEBYSCORE', closed, '-inf', before, 'LIMIT', 0, BATCH)
  for _, id in ipairs(deliveries) do
    local endpoint = call('HGET', key('delivery', id), 'endpoint')
    call('DEL', key('delivery', id))
    call('ZREM', closed, id)
    call('ZREM', key('deliveries'), id)
    call('ZREM', key('deliveries', 'endpoint', endpoint), id)
    if call('HGET', key('endpoint', endpoint), 'retired') then retire_endpoint(endpoint) end
  end
  call('XTRIM', key('events'), 'MINID', before)
  call('ZREMRANGEBYSCORE', key('workers'), '-inf', digits(now))
  return #jobs == BATCH or #deliveries == BATCH
end

local function report_worker(worker, lifetime)
  call('ZADD', key('workers'), digits(now + lifetime), worker)
end

local function report_compiling(lifetime)
  if lifetime == '0' then return call('DEL', key('compiling')) end
  call('SET', key('compiling'), '1', 'PX', lifetime)
end

local function announce_api(url)
  call('SET', key('api'), url)
end

-- Records of format 1 are read as they are. The stamp keeps its release away from the new ones.
local function stamp_format()
  local stored = call('GET', key('format'))
  if not stored or stored == '1' then call('SET', key('format'), FORMAT) end
  return call('GET', key('format'))
end

local function read_clock()
  return digits(now)
end

-- Redis refuses to start this script when it could not store a job.
local function accepts_writes()
  return 1
end

local function statistics(...)
  local oldest = call('ZRANGE', job_index('state', 'queued'), 0, 0)[1]
  local jobs = {}
  for i, state in ipairs({...}) do jobs[i] = call('ZCARD', job_index('state', state)) end
  return {jobs, call('HGETALL', key('counters')), call('ZCOUNT', key('workers'), digits(now), '+inf'),
    oldest and now - call('HGET', key('job', oldest), 'created') or 0}
end

-- Returns how many of the requests asked for are granted, and the milliseconds left in the minute.
local function reserve_requests(caller, asked, most)
  local name = key('requests', caller)
  local granted = math.min(tonumber(asked), most - (call('GET', name) or 0))
  if granted > 0 then
    call('INCRBY', name, granted)
    call('PEXPIRE', name, 60000, 'NX')
  end
  return {math.max(granted, 0), call('PTTL', name)}
end
