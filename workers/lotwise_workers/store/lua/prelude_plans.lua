-- The hash `plan:NAME` is small. The rest of a standing plan is under `plans:ID`:
--   problem      the registered problem
--   editions     what is kept of earlier problems, scored by their first period
--   problems     by the same period, those of them that a replan may still need whole
--   reports:P    the updates of period P
--   refs         the period of each order line and delivery
--   cleared      by kind and id, the period from which no report means 0
--   touched      each period of which anything has changed, scored by its last revision
--   planned      each period as the last version to cover it had it
--   routes       the lists of routes that those periods name
--   notices      warnings for the next version, scored by their revision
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
