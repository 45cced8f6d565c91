-- The stored format, and what every script starts from. All keys begin with PREFIX.
--
--   study:ID:record      hash    state, progress, times, origin, and the `format` of what the study has stored
--   study:ID:document    string  the study as submitted
--   study:ID:results     hash    piece -> its bytes: warnings, chunks of tables, artefacts
--   study:ID:objects     hash    piece -> "NAME CRC32 SIZE", for the results and parts that are in the object store
--   study:ID:artefacts   hash    task -> its state
--   study:ID:plan        string  the units                             \
--   study:ID:costs       hash    unit -> estimated seconds              |
--   study:ID:todo        zset    tasks that wait for a worker           | gone when the study ends
--   study:ID:attempts    hash    task -> starts, until it is committed  |
--   study:ID:parts       hash    piece -> its bytes: results of units  /
--   index:STATE[:PROJECT]  zset  studies in the order of submission; STATE may be "all"
--   projects, reports, lane:PRIORITY:PROJECT, clocks   whose turn it is: see turns.lua
--   reserved                                           the memory that studies in progress still need: see room.lua
--   leases, deferred, paused, expiry, untidy           zsets of what falls due, by time
--   object-store         hash    the store's `address`, and this installation's `folder` in it
--   idempotency:HASH, bytes, sequence, counters, events, draining, migrated
--
-- A task is a unit's number, "merge", or "derive:KIND:ARGUMENT".
--
-- Format 1 had no objects, and no `format` in a record. Its ended studies are read as they are, until migrate.lua moves
-- their large pieces; its open ones are planned again.
--
-- The scripts work out their keys as they go, which only a single server allows. A Cluster is refused at the start.
--
-- A full server refuses a script only if its first write can take memory. So a script that takes on work starts with
-- such a write, and one that finishes or removes work starts with a removal.

local call = redis.call
local a = cjson.decode(ARGV[1])
PREFIX = a.prefix or PREFIX

local time = call('TIME')
local now = time[1] + time[2] / 1e6

local PROJECTS, CLOCKS, BYTES = PREFIX .. 'projects', PREFIX .. 'clocks', PREFIX .. 'bytes'
local LEASES, DEFERRED, EXPIRY = PREFIX .. 'leases', PREFIX .. 'deferred', PREFIX .. 'expiry'
local COUNTERS, EVENTS, REPORTS = PREFIX .. 'counters', PREFIX .. 'events', PREFIX .. 'reports'
local RESERVED, PAUSED, UNTIDY = PREFIX .. 'reserved', PREFIX .. 'paused', PREFIX .. 'untidy'
local OBJECT_STORE, DRAINING = PREFIX .. 'object-store', PREFIX .. 'draining'
local FORMAT = '2'

local function key(id, part)
  return PREFIX .. 'study:' .. id .. ':' .. part
end

local function index(state, project)
  return PREFIX .. 'index:' .. state .. (project and ':' .. project or '')
end

local function lease(id, task)
  return id .. '/' .. task
end

local function load(id)
  local fields = call('HGETALL', key(id, 'record'))
  if #fields == 0 then return nil end
  local study = {}
  for i = 1, #fields, 2 do study[fields[i]] = fields[i + 1] end
  return study
end

local function set(study, field, value)
  study[field] = value
  call('HSET', key(study.id, 'record'), field, value)
end

local function unset(study, field)
  if study[field] then call('HDEL', key(study.id, 'record'), field) end
  study[field] = nil
end

-- Lets the script write to a full server, by the rule above.
local function even_if_full()
  call('DEL', PREFIX .. 'nothing')
end

local function count(name)
  call('HINCRBY', COUNTERS, name, 1)
end

local function open_studies(project)
  return call('ZCARD', index('queued', project)) + call('ZCARD', index('running', project))
end
