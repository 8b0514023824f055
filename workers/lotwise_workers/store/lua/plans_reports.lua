-- What a plant reports. A subject is the JSON list [kind, id, route, ref, at], less nulls after the
-- route. Its record is [value, date, when, by], or in format 1 the bare value.

local function holds(record, value)
  return record == value or string.sub(record, 1, #value + 2) == '[' .. value .. ','
end

local function is_of(subject, kind)
  return string.sub(subject, 1, #kind + 3) == '["' .. kind .. '"'
end

local function mark_of(subject)
  return is_of(subject, 'receipt') and '["moved"' .. string.sub(subject, #'["receipt"' + 1)
end

local function has_demand(id, period)
  local stored = reports_in(id, period)
  if type(stored) == 'string' then return string.sub(stored, 1, 1) == 'D' end
  for i = 1, #stored, 2 do
    if is_of(stored[i], 'demand') and not holds(stored[i + 1], 'null') then return true end
  end
  return false
end

local function last_demand(plan)
  local periods = periods_of(plan.id)
  for place = #periods, 1, -1 do
    if has_demand(plan.id, periods[place]) then return periods[place] end
  end
end

-- Lua cannot compress, so Python seals and unseals. A sealed period starts with D if it has demand.
-- Each period before the given one that is not sealed, with its revision.
local function open_periods(id, before)
  local found = {}
  for _, period in ipairs(periods_of(id)) do
    if tonumber(period) < tonumber(before)
        and call('EXISTS', key('plans', id, 'reports', period)) == 1 then
      found[#found + 1] = {period, call('ZSCORE', key('plans', id, 'touched'), period)}
    end
  end
  return found
end

local function seal(id, period, revision, packed)
  local reports = key('plans', id, 'reports', period)
  if call('ZSCORE', key('plans', id, 'touched'), period) ~= revision
      or call('EXISTS', reports) == 0 then
    return
  end
  call('HSET', key('plans', id, 'sealed'), period, (has_demand(id, period) and 'D' or '-') .. packed)
  call('UNLINK', reports)
end

local function unseal(id, period, packed, texts)
  if call('HGET', key('plans', id, 'sealed'), period) ~= packed then return end
  call('HDEL', key('plans', id, 'sealed'), period)
  local flat = cjson.decode(texts)
  for i = 1, #flat, 2 do call('HSET', key('plans', id, 'reports', period), flat[i], flat[i + 1]) end
end

-- The sealed periods that a request could change.
local function in_the_way(plan, given)
  local refs, reached, found = key('plans', plan.id, 'refs'), {}, {}
  for _, row in ipairs(given.rows) do
    reached[row[1]] = true
    if row[5] then
      for _, period in ipairs(call('HMGET', refs, row[2], mark_of(row[2]) or row[2])) do
        reached[period] = true
      end
    end
  end
  local from = given.replace and tonumber(given.replace.first) or math.huge
  for _, period in ipairs(call('HKEYS', key('plans', plan.id, 'sealed'))) do
    if reached[period] or tonumber(period) >= from then found[#found + 1] = period end
  end
  return found
end

-- The changes of one request. Each function returns whether it changed anything.
local function editor(plan, by)
  local edit = {periods = {}, redated = 0}
  local function reports(period) return key('plans', plan.id, 'reports', period) end

  function edit.set(period, subject, value, date)
    local old = call('HGET', reports(period), subject)
    if old and holds(old, value) then return false end
    local was = old and string.match(old, '^%[[^,]*,"([%d-]+)"')
    if was and was ~= date then edit.redated = edit.redated + 1 end
    call('HSET', reports(period), subject,
      '[' .. value .. ',"' .. date .. '",' .. digits(now) .. ',' .. by .. ']')
    edit.periods[period] = true
    return true
  end

  function edit.remove(period, subject)
    if call('HDEL', reports(period), subject) == 0 then return false end
    edit.periods[period] = true
    edit.lost_demand = edit.lost_demand or is_of(subject, 'demand')
    return true
  end

  return edit
end

-- An order line or a delivery is in one period. Where a delivery was first due it leaves a mark,
-- so that the problem's own figure for that period does not bring it back.
local function move(plan, edit, period, subject, value, date)
  local refs = key('plans', plan.id, 'refs')
  local mark = mark_of(subject)
  local before, marked = call('HGET', refs, subject), mark and call('HGET', refs, mark)
  if value == 'null' then
    if marked then edit.remove(marked, mark) end
    call('HDEL', refs, subject, mark or subject)
    return before and edit.remove(before, subject)
  end
  if before and before ~= period then
    edit.remove(before, subject)
    if mark and not marked then
      edit.set(before, mark, '0', date)
      call('HSET', refs, mark, before)
    end
  end
  call('HSET', refs, subject, period)
  return edit.set(period, subject, value, date)
end

local function set_or_take_back(plan, edit, period, subject, value, date)
  -- In a cleared period it takes a stored null to bring the problem's figure back.
  local cleared = value == 'null' and call('HGET', key('plans', plan.id, 'cleared'), subject)
  if value ~= 'null' or (cleared and tonumber(cleared) <= tonumber(period)) then
    edit.lost_demand = edit.lost_demand or (value == 'null' and is_of(subject, 'demand'))
    return edit.set(period, subject, value, date)
  end
  return edit.remove(period, subject)
end

-- Returns how many reports it removed.
local function clear(plan, edit, replace, named)
  local cleared, from, removed = key('plans', plan.id, 'cleared'), tonumber(replace.first), 0
  for _, period in ipairs(periods_of(plan.id)) do
    local subjects = tonumber(period) >= from
      and call('HKEYS', key('plans', plan.id, 'reports', period)) or {}
    for _, subject in ipairs(subjects) do
      if is_of(subject, replace.kind) and not named[period .. subject] then
        edit.remove(period, subject)
        call('HDEL', key('plans', plan.id, 'refs'), subject)
        removed = removed + 1
      end
    end
  end
  for _, subject in ipairs(replace.subjects) do
    if from < (tonumber(call('HGET', cleared, subject) or '') or math.huge) then
      call('HSET', cleared, subject, replace.first)
      edit.periods[replace.first] = true
    end
  end
  return removed
end

local function extend_reach(plan, edit, reach)
  if edit.lost_demand then
    reach = last_demand(plan)
    call('HDEL', key('plan', plan.name), 'reach')
  elseif reach == '' or tonumber(reach) <= (tonumber(plan.reach or '') or -math.huge) then
    return
  end
  if reach then call('HSET', key('plan', plan.name), 'reach', reach) end
end

-- Returns the values changed, and how many of those had been reported for another day of their
-- period. Each row is a period, a subject, a value, a date and whether it can move.
-- If periods must be unsealed first, it changes nothing and returns 'sealed' and those.
local function report(name, id, packed)
  local plan, given = read_hash(key('plan', name)), cjson.decode(packed)
  if not plan or plan.id ~= id then return false end
  local sealed = in_the_way(plan, given)
  if sealed[1] then return {'sealed', sealed} end
  local edit, changed, named, redated = editor(plan, given.by), 0, {}, 0
  for _, row in ipairs(given.rows) do
    local before = edit.redated
    if (row[5] and move or set_or_take_back)(plan, edit, row[1], row[2], row[3], row[4]) then
      changed = changed + 1
    end
    if not row[5] then redated = redated + edit.redated - before end
    if given.replace then named[row[1] .. row[2]] = true end
  end
  if given.replace then changed = changed + clear(plan, edit, given.replace, named) end
  for period in pairs(edit.periods) do touch(plan, period) end
  if next(edit.periods) then call('HSET', key('plan', name), 'reported', '1') end
  extend_reach(plan, edit, given.reach)
  add_notices(plan, given.notices)
  return {changed, redated}
end
