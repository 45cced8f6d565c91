-- What the scripts of backup and restore share. Names are keys without PREFIX.

local function set_of(words)
  local members = {}
  for word in string.gmatch(words, '%S+') do members[word] = true end
  return members
end

-- By the first word of a name. These belong to the running processes, and no backup or restore touches them.
local PASSING = set_of('celery chore workers rate restore draining object-store')

local function family(name)
  return string.match(name, '^[^:]*')
end

-- Calls `visit` for the name of each key that starts with `prefix`, perhaps twice. KEYS is often forbidden.
local function each_name(prefix, visit)
  local cursor = '0'
  repeat
    local page = call('SCAN', cursor, 'MATCH', prefix .. '*', 'COUNT', 1000)
    cursor = page[1]
    for _, found in ipairs(page[2]) do visit(string.sub(found, #prefix + 1)) end
  until cursor == '0'
end

local function is_data(name)
  return not PASSING[family(name)] and call('PTTL', PREFIX .. name) == -1
end

-- A service that has only been started has its admin token and nothing more.
local function holds_data()
  local found = false
  each_name(PREFIX, function(name) found = found or (name ~= 'admin-token' and is_data(name)) end)
  return found
end

-- The name, type and contents of a key. Of a large hash, only the fields; of a stream, only the last id.
local function describe(name)
  local stored = PREFIX .. name
  local kind = call('TYPE', stored).ok
  local large = family(name) == 'network-contents' or
    (family(name) == 'study' and (string.find(name, ':results$') or string.find(name, ':parts$')))
  if kind == 'none' then return nil end
  if large then return {name, 'fields', call('HKEYS', stored)} end
  if kind == 'string' then return {name, kind, {call('GET', stored)}} end
  if kind == 'hash' then return {name, kind, call('HGETALL', stored)} end
  if kind == 'set' then return {name, kind, call('SMEMBERS', stored)} end
  if kind == 'zset' then return {name, kind, call('ZRANGE', stored, 0, -1, 'WITHSCORES')} end
  if kind ~= 'stream' then error('A backup cannot hold the ' .. kind .. ' ' .. name) end
  local last = call('XREVRANGE', stored, '+', '-', 'COUNT', 1)[1]
  return {name, kind, {last and last[1]}}
end

local function describe_study(id, parts)
  local keys = {}
  for part in string.gmatch(parts, '%S+') do keys[#keys + 1] = describe('study:' .. id .. ':' .. part) end
  return keys
end
