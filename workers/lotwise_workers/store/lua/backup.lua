-- Reading the whole store, for a backup.

local READERS = {
  string = function(name) return {call('GET', name)} end,
  hash = function(name) return call('HGETALL', name) end,
  list = function(name) return call('LRANGE', name, 0, -1) end,
  set = function(name) return call('SMEMBERS', name) end,
  zset = function(name) return call('ZRANGE', name, 0, -1, 'WITHSCORES') end,
  stream = function(name) return call('XRANGE', name, '-', '+') end,
}

-- The next cursor, then each key's name, type, expiry and content. With `whole` set there is
-- one step only, and so no write can fall between two keys.
local function read_keys(cursor, whole)
  local reply = {cursor}
  repeat
    local found = call('SCAN', reply[1], 'MATCH', key('*'), 'COUNT', 1000)
    reply[1] = found[1]
    for _, name in ipairs(found[2]) do
      local kind = call('TYPE', name).ok
      if READERS[kind] then
        reply[#reply + 1] = {name, kind, call('PEXPIRETIME', name), READERS[kind](name)}
      end
    end
  until whole == '' or reply[1] == '0'
  return reply
end
