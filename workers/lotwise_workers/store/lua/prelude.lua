-- Every script starts with the prelude files. Absent text is '' in arguments and false in replies.
-- JSON from Python is spliced as text and never decoded, since cjson would round its numbers.

local FORMAT = '2'
local call = redis.call

local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(...)
  return 'lotwise:' .. table.concat({...}, ':')
end

local function digits(number)
  return string.format('%.0f', number)
end

local function json_text(text)
  return (text and text ~= '') and cjson.encode(text) or 'null'
end

local function read_hash(name)
  local flat = call('HGETALL', name)
  if #flat == 0 then return nil end
  local found = {}
  for i = 1, #flat, 2 do found[flat[i]] = flat[i + 1] end
  return found
end

-- A hash of text as one JSON object, which Python reads several times faster than its parts.
local function record(name)
  local found = read_hash(name)
  return found and cjson.encode(found) or false
end

-- One rising series orders jobs and deliveries, and gives the fencing tokens.
local function next_number()
  return call('INCR', key('sequence'))
end

local function count(name, by)
  call('HINCRBY', key('counters'), name, by or 1)
end

-- The highest members of one sorted set or of a list of them, each followed by its score.
local function highest(index, below, most)
  if type(index) == 'string' then
    return call('ZREVRANGEBYSCORE', index, below, '-inf', 'WITHSCORES', 'LIMIT', 0, most)
  end
  local all, flat = {}, {}
  for _, one in ipairs(index) do
    local found = highest(one, below, most)
    for i = 1, #found, 2 do all[#all + 1] = {found[i], found[i + 1]} end
  end
  table.sort(all, function(a, b) return tonumber(a[2]) > tonumber(b[2]) end)
  for i = 1, math.min(#all, most) do flat[2 * i - 1], flat[2 * i] = all[i][1], all[i][2] end
  return flat
end

-- Newest first: a cursor or false, then the records under `kind` for which `wanted` holds.
-- The scan is bounded, so a rare combination of filters gives short pages and no long stall.
local function page(index, kind, cursor, limit, wanted)
  limit = tonumber(limit)
  local reply, below = {false}, cursor == '' and '+inf' or '(' .. cursor
  local last = cursor
  for _ = 1, math.ceil(5000 / limit) do
    local found = highest(index, below, limit + 1)
    for i = 1, #found, 2 do
      if #reply > limit then
        reply[1] = last
        return reply
      end
      last = found[i + 1]
      if wanted(key(kind, found[i])) then
        reply[#reply + 1] = record(key(kind, found[i]))
      end
    end
    if #found <= 2 * limit then return reply end
    below = '(' .. last
  end
  reply[1] = last
  return reply
end
