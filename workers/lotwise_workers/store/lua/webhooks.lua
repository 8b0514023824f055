-- Subscriptions and deliveries.

local MOST_LOGGED_ATTEMPTS = 50

local function subscribe(id, webhook, most)
  if call('ZCARD', key('subscriptions')) >= tonumber(most) then return false end
  set_endpoint(id, webhook)
  call('ZADD', key('subscriptions'), next_number(), id)
  return call('HGETALL', key('endpoint', id))
end

local function list_subscriptions(cursor, limit)
  return page(key('subscriptions'), 'endpoint', cursor, limit, function() return true end)
end

local function unsubscribe(id)
  return call('ZREM', key('subscriptions'), id) == 1 and call('DEL', key('endpoint', id))
end

local function rotate(id, secret, overlap)
  local name = key('endpoint', id)
  local old = call('HGET', name, 'secret')
  if not old then return false end
  call('HSET', name, 'secret', secret, 'old_secret', old, 'old_until', digits(now + overlap))
  return call('HGETALL', name)
end

local function list_deliveries(cursor, limit, endpoint, state)
  local index = endpoint == '' and key('deliveries') or key('deliveries', 'endpoint', endpoint)
  return page(index, 'delivery', cursor, limit, function(name)
    return state == '' or call('HGET', name, 'state') == state
  end)
end

local function unschedule(delivery)
  call('ZREM', key('due', delivery.receiver), delivery.id)
  refresh_receiver(delivery.receiver)
  call('HDEL', key('delivery', delivery.id), 'due', 'token')
end

local function close_delivery(delivery, state)
  unschedule(delivery)
  call('HSET', key('delivery', delivery.id), 'state', state)
  call('ZADD', key('deliveries', 'closed'), digits(now), delivery.id)
  count('deliveries:pending', -1)
  count('deliveries:' .. state)
end

-- The log holds one JSON object a line. `fields` is such an object without its opening brace.
local function log_attempt(delivery, at, fields)
  local log = delivery.log .. '{"at":' .. digits(at) .. ',' .. fields .. '\n'
  if select(2, string.gsub(log, '\n', '')) > MOST_LOGGED_ATTEMPTS then
    log = string.sub(log, string.find(log, '\n') + 1)
  end
  call('HSET', key('delivery', delivery.id), 'log', log)
end

local function replay(id)
  local delivery = read_hash(key('delivery', id))
  if not delivery then return false end
  local receiver = call('HGET', key('endpoint', delivery.endpoint), 'receiver')
  if not receiver then return {} end
  if delivery.state ~= 'pending' then count('deliveries:pending') end
  unschedule(delivery)
  call('HDEL', key('endpoint', delivery.endpoint), 'disabled')
  call('ZREM', key('deliveries', 'closed'), id)
  call('HSET', key('delivery', id), 'failures', 0)
  schedule_delivery(id, receiver, now)
  return call('HGETALL', key('delivery', id))
end

local function due_receivers()
  return call('ZRANGEBYSCORE', key('receivers'), '-inf', digits(now))
end

-- Taking a delivery only puts it off by the lease, so it comes due again if its sender dies.
local function take(receiver, lease)
  for _, id in ipairs(call('ZRANGEBYSCORE', key('due', receiver), '-inf', digits(now), 'LIMIT', 0, 50)) do
    local delivery = read_hash(key('delivery', id))
    local endpoint = read_hash(key('endpoint', delivery.endpoint))
    if endpoint and not endpoint.disabled then
      local token = digits(next_number())
      call('HSET', key('delivery', id), 'token', token, 'taken', digits(now), 'url', endpoint.shown_url)
      schedule_delivery(id, receiver, now + lease)
      local overlapping = endpoint.old_until and tonumber(endpoint.old_until) > now
      return {call('HGETALL', key('delivery', id)), endpoint.url, endpoint.loopback,
        call('GET', key('api')), endpoint.secret, overlapping and endpoint.old_secret or false}
    end
    log_attempt(delivery, now, '"status":null,"seconds":0,"error":"Not sent: the webhook '
      .. (endpoint and 'is disabled, since it answered 410 Gone."}' or 'was deleted."}'))
    close_delivery(delivery, 'failed')
  end
  return false
end

-- `verdict` is delivered, failed, gone, or the milliseconds until the next attempt.
local function settle(id, token, verdict, fields)
  local delivery = read_hash(key('delivery', id))
  if not delivery or delivery.token ~= token then return 0 end
  log_attempt(delivery, delivery.taken, fields)
  count('deliveries:attempts')
  if verdict == 'gone' and call('EXISTS', key('endpoint', delivery.endpoint)) == 1 then
    call('HSET', key('endpoint', delivery.endpoint), 'disabled', '1')
  end
  if tonumber(verdict) then
    call('HDEL', key('delivery', id), 'token')
    call('HINCRBY', key('delivery', id), 'failures', 1)
    schedule_delivery(id, delivery.receiver, now + verdict)
  else
    close_delivery(delivery, verdict == 'delivered' and 'delivered' or 'failed')
  end
  return 1
end
