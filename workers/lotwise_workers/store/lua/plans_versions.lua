-- A plan's versions. A version never changes, but its brief does, which has its state.
-- In the plan's hash `version` is the one in force, and `numbered` the last. Format 1 had only
-- the former, since they were the same.

local function part(plan, what)
  return key('plans', plan.id, what)
end

local function numbers_of(plan, what)
  local numbers = call('HKEYS', part(plan, what))
  table.sort(numbers, function(a, b) return tonumber(a) > tonumber(b) end)
  return numbers
end

-- The periods from `first` on become those of a version, or of none.
local function write_periods(plan, new)
  local planned = part(plan, 'planned')
  for _, period in ipairs(call('HKEYS', planned)) do
    if tonumber(period) >= tonumber(new.first) then call('HDEL', planned, period) end
  end
  for ahead, period in ipairs(new.planned) do
    call('HSET', planned, digits(new.first + ahead - 1), period)
  end
  if new.digest then call('HSETNX', part(plan, 'routes'), new.digest, new.routes) end
end

local function put_in_force(plan, new)
  write_periods(plan, new)
  call('HSET', part(plan, 'briefs'), new.number, new.brief)
  call('HSET', key('plan', plan.name), 'version', new.number, 'as_of', new.as_of,
    'latest', new.brief, 'begins', new.begins, 'replaced', new.replaces)
end

-- The version in force stays whatever its age. So does the one that it replaced, out of sight,
-- since withdrawing brings that one back.
local function prune(plan, last, keep)
  local in_force, replaced = unpack(call('HMGET', key('plan', plan.name), 'version', 'replaced'))
  for _, number in ipairs(numbers_of(plan, 'versions')) do
    if tonumber(number) <= last - keep and number ~= in_force then
      call('HDEL', part(plan, 'briefs'), number)
      if number ~= replaced then
        end_loan(plan.id, number)
        call('HDEL', part(plan, 'versions'), number)
      end
    end
  end
end

local function announce(plan, job_id, events)
  for _, event in ipairs(events) do emit(event[1], job_id, event[2], plan_endpoint(plan.name)) end
end

local function drop_notices(plan, revision)
  call('ZREMRANGEBYSCORE', part(plan, 'notices'), '-inf', revision)
end

local function write_version(plan, new, version, checkpoint)
  call('HSET', part(plan, 'versions'), new.number, version)
  call('SET', part(plan, 'checkpoint'), checkpoint)
  if plan.version and not plan.begins then
    call('HSET', key('plan', plan.name), 'begins', plan.first, 'replaced', plan.version - 1)
  end
  call('HSET', key('plan', plan.name), 'numbered', new.number, 'first', new.first,
    'read_revision', new.revision)
  if new.proposed then
    call('HSET', part(plan, 'briefs'), new.number, new.brief)
    call('HSET', key('plan', plan.name), 'proposal', new.brief)
  else
    put_in_force(plan, new)
    drop_notices(plan, new.revision)
    call('HDEL', key('plan', plan.name), 'proposal')
  end
  if new.keep ~= '' then prune(plan, tonumber(new.number), tonumber(new.keep)) end
end

local function lend(plan, new, id)
  call('HSET', part(plan, 'lent'), new.number, id)
  for what, span in pairs(new.spans) do
    call('HSET', key('job', id), what .. '_at', table.concat({plan.id, new.number, span}, ' '))
    call('UNLINK', key('job', id, what))
  end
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
  local last = plan and (plan.numbered or plan.version or 0)
  if job.cancel then
    finish_job(job, 'cancelled', result, summary)
  elseif not plan or plan.id ~= new.plan_id or last + 1 ~= tonumber(new.number) then
    finish_job(job, 'failed', result, summary, 'The plan was replaced meanwhile. Replan it again.')
  elseif (plan.version or '0') ~= new.replaces then
    return 'overtaken'
  else
    if job.trial then start_job(job, tonumber(job.trial)) end
    write_version(plan, new, version, checkpoint)
    announce(plan, id, new.events)
    finish_job(job, 'succeeded', result, new.summary)
    lend(plan, new, id)
  end
  return job.state
end

-- Approving and withdrawing. Nothing happens unless the plan's versions still stand as `seen`.
local function decide(name, packed)
  local plan, given = read_hash(key('plan', name)), cjson.decode(packed)
  if not plan then return false end
  local last = plan.numbered or plan.version
  if table.concat({plan.id, last or 0, plan.decisions or 0}, ' ') ~= given.seen then return false end
  local plan_key, new = key('plan', name), given.in_force
  call('HSET', plan_key, 'numbered', last)
  call('HINCRBY', plan_key, 'decisions', 1)
  call('HSET', part(plan, 'briefs'), given.number, given.brief)
  if new and new.number then
    put_in_force(plan, new)
  elseif new then
    write_periods(plan, new)
    call('HDEL', plan_key, 'version', 'as_of', 'latest', 'begins', 'replaced')
  end
  if new then touch(plan, new.first) end
  if given.revision then drop_notices(plan, given.revision) end
  if given.proposal then
    call('HSET', plan_key, 'proposal', given.proposal)
  else
    call('HDEL', plan_key, 'proposal')
  end
  announce(plan, '', given.events)
  return 1
end

-- A cursor or false, then each brief and perhaps its version, from below the given cursor.
local function versions(name, whole, cursor, limit, most_bytes)
  local plan = read_hash(key('plan', name))
  if not plan then return false end
  local reply, bytes = {false}, 0
  for _, number in ipairs(numbers_of(plan, 'briefs')) do
    if tonumber(number) < (tonumber(cursor) or math.huge) then
      if #reply > tonumber(limit) or bytes > tonumber(most_bytes) then
        reply[1] = digits(number + 1)
        break
      end
      local packed = whole ~= '' and call('HGET', part(plan, 'versions'), number)
      reply[#reply + 1] = {call('HGET', part(plan, 'briefs'), number), packed}
      bytes = bytes + (packed and #packed or 0)
    end
  end
  return reply
end

local function version(name, number)
  local plan = read_hash(key('plan', name))
  if not plan then return false end
  local wanted = number ~= '' and number or plan.version or ''
  return {plan.numbered or plan.version or false, call('HGET', part(plan, 'briefs'), wanted),
    call('HGET', part(plan, 'versions'), wanted)}
end
