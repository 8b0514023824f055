-- Events, and the deliveries that each one owes. An endpoint is a subscription, or the webhook
-- of a job or of a plan. Deliveries wait in one sorted set for each receiver, by due time.

-- An endpoint of format 1 that took the default events has those that the default has gained.
local FORMAT_1_DEFAULT =
  'job.succeeded,job.failed,job.cancelled,plan.published,plan.shortage,plan.failed'

local function refresh_receiver(receiver)
  local first = call('ZRANGE', key('due', receiver), 0, 0, 'WITHSCORES')
  if first[1] then
    call('ZADD', key('receivers'), first[2], receiver)
  else
    call('ZREM', key('receivers'), receiver)
  end
end

local function schedule_delivery(id, receiver, due)
  call('HSET', key('delivery', id), 'state', 'pending', 'receiver', receiver, 'due', digits(due))
  call('ZADD', key('due', receiver), digits(due), id)
  refresh_receiver(receiver)
end

-- `webhook` is the text of Webhook.packed().
local function set_endpoint(id, webhook)
  local given, name = cjson.decode(webhook), key('endpoint', id)
  call('HDEL', name, 'disabled', 'retired')
  call('HSETNX', name, 'created', digits(now))
  call('HSET', name, 'v', FORMAT, 'id', id, 'url', given.url, 'shown_url', given.shown_url,
    'secret', given.secret, 'events', given.events, 'receiver', given.receiver,
    'loopback', given.loopback)
end

-- It hears of nothing new, and goes when its last delivery expires.
local function retire_endpoint(id)
  if call('EXISTS', key('deliveries', 'endpoint', id)) == 0 then
    call('DEL', key('endpoint', id))
  elseif call('EXISTS', key('endpoint', id)) == 1 then
    call('HSET', key('endpoint', id), 'retired', '1')
  end
end

local function owe_delivery(endpoint, event_id, event_type, job_id, data)
  local events, receiver, url, disabled, retired, format = unpack(call('HMGET',
    key('endpoint', endpoint), 'events', 'receiver', 'shown_url', 'disabled', 'retired', 'v'))
  if format == '1' and events == FORMAT_1_DEFAULT then
    events = events .. ',plan.proposed,plan.withdrawn'
  end
  if not events or disabled or retired or not string.find(events, event_type, 1, true) then
    return
  end
  local number = next_number()
  -- Ids sort in the order of their events, and a store restored from a backup repeats none.
  local id = string.format('msg_%013.0f%012.0f', now, number)
  call('HSET', key('delivery', id), 'v', FORMAT, 'id', id, 'endpoint', endpoint, 'url', url,
    'event', event_id, 'type', event_type, 'job', job_id, 'data', data, 'created', digits(now),
    'failures', 0, 'log', '')
  call('ZADD', key('deliveries'), number, id)
  call('ZADD', key('deliveries', 'endpoint', endpoint), number, id)
  count('deliveries:pending')
  schedule_delivery(id, receiver, now)
end

-- `data` is a JSON object. The event goes to subscribers, and to the endpoints named after it.
local function emit(event_type, job_id, data, ...)
  local origin = call('HGET', key('job', job_id), 'origin')
  local event_id = call('XADD', key('events'), '*', 'v', FORMAT, 'type', event_type,
    'job', job_id, 'data', data, unpack(origin and {'origin', origin} or {}))
  if job_id ~= '' then call('RPUSH', key('job', job_id, 'events'), event_id) end
  for _, endpoints in ipairs({{...}, call('ZRANGE', key('subscriptions'), 0, -1)}) do
    for _, endpoint in ipairs(endpoints) do
      owe_delivery(endpoint, event_id, event_type, job_id, data)
    end
  end
  return event_id
end

local function plan_endpoint(plan)
  return 'plan:' .. plan
end
