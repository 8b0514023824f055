-- What a plant reports. A subject is the JSON list [kind, id, route, ref, at], less nulls after the
-- route. Its record is [value, date, when, by], or in format 1 the bare value.

local function holds(record, value)
  return record == value or string.sub(record, 1, #value + 2) == '[' .. value .. ','
end

local function is_of(subject, kind)
  return string.sub(subject, 1, #kind + 3) == '["' .. kind .. '"'
end

local function periods_of(plan)
  local periods = call('ZRANGE', key('plans', plan.id, 'touched'), 0, -1)
  table.sort(periods, function(a, b) return tonumber(a) < tonumber(b) end)
  return periods
end

local function last_demand(plan)
  local periods = periods_of(plan)
  for place = #periods, 1, -1 do
    local flat = call('HGETALL', key('plans', plan.id, 'reports', periods[place]))
    for i = 1, #flat, 2 do
      if is_of(flat[i], 'demand') and not holds(flat[i + 1], 'null') then return periods[place] end
    end
  end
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
  local mark = is_of(subject, 'receipt') and '["moved"' .. string.sub(subject, #'["receipt"' + 1)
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
  for _, period in ipairs(periods_of(plan)) do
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
local function report(name, id, packed)
  local plan, given = read_hash(key('plan', name)), cjson.decode(packed)
  if not plan or plan.id ~= id then return false end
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
