-- API keys. `key:DIGEST` is a key's record, `keys` orders the digests, and `key_ids` finds them.
-- `session:DIGEST` leads to the key with which a browser signed in.

local function create(digest, packed, most)
  if call('ZCARD', key('keys')) >= tonumber(most) then return false end
  local new = cjson.decode(packed)
  call('HSET', key('key', digest), 'v', FORMAT, 'created', digits(now))
  for field, value in pairs(new) do call('HSET', key('key', digest), field, value) end
  call('HSET', key('key_ids'), new.id, digest)
  call('ZADD', key('keys'), next_number(), digest)
  return record(key('key', digest))
end

local function list(cursor, limit)
  return page(key('keys'), 'key', cursor, limit, function() return true end)
end

local function delete(id)
  local digest = call('HGET', key('key_ids'), id)
  if not digest then return false end
  call('HDEL', key('key_ids'), id)
  call('ZREM', key('keys'), digest)
  return call('DEL', key('key', digest))
end

local function find(digest)
  return record(key('key', digest))
end

local function open_session(session, digest, seconds)
  call('SET', key('session', session), digest, 'EX', seconds)
end

local function find_session(session)
  local digest = call('GET', key('session', session))
  return digest and find(digest)
end
