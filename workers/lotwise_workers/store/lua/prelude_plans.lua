-- The hash `plan:NAME` is small. The rest of a standing plan is under `plans:ID`:
--   problem      the registered problem
--   editions     what is kept of earlier problems, scored by their first period
--   problems     by the same period, those of them that a replan may still need whole
--   reports:P    the updates of period P
--   sealed       by period, the same compressed, once the period is past
--   refs         the period of each order line and delivery
--   cleared      by kind and id, the period from which no report means 0
--   touched      each period of which anything has changed, scored by its last revision
--   planned      each period as the last version to cover it had it
--   routes       the lists of routes that those periods name
--   notices      warnings for the next version, scored by their revision
--   lent         by version, the job whose problem and result are read from it
--   versions, briefs, checkpoint

local function next_revision(name)
  return call('HINCRBY', key('plan', name), 'revision', 1)
end

local function touch(plan, period)
  call('ZADD', key('plans', plan.id, 'touched'), next_revision(plan.name), period)
end

local function add_notices(plan, texts)
  local notices = key('plans', plan.id, 'notices')
  for _, text in ipairs(texts) do call('ZADD', notices, next_revision(plan.name), text) end
  call('ZREMRANGEBYRANK', notices, 0, -51)
end

local function periods_of(id)
  local periods = call('ZRANGE', key('plans', id, 'touched'), 0, -1)
  table.sort(periods, function(a, b) return tonumber(a) < tonumber(b) end)
  return periods
end

-- A period's updates: sealed as one text, or else as subjects and records.
local function reports_in(id, period)
  return call('HGET', key('plans', id, 'sealed'), period)
    or call('HGETALL', key('plans', id, 'reports', period))
end

-- A job's problem or result. A replan that made a version has only their place in that version.
local function job_document(id, what)
  local own = call('GET', key('job', id, what))
  local place = not own and call('HGET', key('job', id), what .. '_at')
  if not place then return own end
  local plan_id, number, first, last = string.match(place, '(%S+) (%d+) (%d+) (%d+)')
  return string.sub(call('HGET', key('plans', plan_id, 'versions'), number), first, last)
end

-- Before a version goes, its job takes back what it read from it.
local function end_loan(plan_id, number)
  local id = call('HGET', key('plans', plan_id, 'lent'), number)
  call('HDEL', key('plans', plan_id, 'lent'), number)
  if not id or call('EXISTS', key('job', id)) == 0 then return end
  for _, what in ipairs({'problem', 'result'}) do
    call('SET', key('job', id, what), job_document(id, what))
    call('HDEL', key('job', id), what .. '_at')
  end
end
