-- Admission control: which studies may be in progress, so that all of them can end within Redis's memory.
--
-- `a.marks` has the shares of that memory at which the rules change; server/memory.py explains them.

local NO_ROOM = 'Room in Redis, which the studies ahead of it will free'
local FULL = 'Room in Redis, which is full: delete studies, or raise its maxmemory'

-- A study this small does not wait for what larger ones have reserved.
local SMALL = 0.01
-- Redis takes up to this much more than the bytes that it is given.
local OVERHEAD = 1.25

-- Nil if the server has no limit, or does not tell. Buffers do not count: they empty by themselves.
local function memory()
  local info = redis.pcall('INFO', 'memory')
  if type(info) ~= 'string' then return nil end
  local function figure(name) return tonumber(string.match(info, '\n' .. name .. ':(%d+)')) or 0 end
  local used = figure('used_memory') - figure('mem_clients_normal') - figure('mem_not_counted_for_evict')
  return figure('maxmemory') > 0 and {used = used, limit = figure('maxmemory')} or nil
end

local function held_by(study)
  return tonumber(study.parts_bytes or 0)
end

-- What the study's parts will take in Redis: its estimate, or more if the units so far have taken more.
local function need_of(study)
  local done, units = tonumber(study.done), study.total - 1
  -- The first few units may be unlike the rest.
  local projected = done >= math.min(units, 4) and done > 0 and held_by(study) * units / done or 0
  return math.max(tonumber(study.memory_bytes or 0), projected, held_by(study))
end

local function reserve(study)
  call('ZADD', RESERVED, need_of(study) - held_by(study), study.id)
end

local function all_reserved()
  local sum, members = 0, call('ZRANGE', RESERVED, 0, -1, 'WITHSCORES')
  for i = 2, #members, 2 do sum = sum + members[i] end
  return sum
end

-- Whether users could make room by deleting results. Otherwise it is in vain to wait for that.
local function holds_results()
  return call('EXISTS', index('succeeded')) == 1
end

-- Why the study cannot have a unit calculated now, if there is a reason.
local function lack_of_room(study, room)
  if not room then return nil end
  if room.used > a.marks.full * room.limit then return FULL end
  local spare, nearest = a.marks.short * room.limit - room.used, call('ZRANGE', RESERVED, 0, 0)[1]
  if call('ZSCORE', RESERVED, study.id) then
    return spare < 0 and nearest ~= study.id and NO_ROOM or nil
  end
  local need = need_of(study) - held_by(study)
  local small = need <= SMALL * room.limit
  if need <= spare - (small and 0 or all_reserved()) then return nil end
  if nearest then return not (small and need < tonumber(call('ZSCORE', RESERVED, nearest))) and NO_ROOM or nil end
  -- Alone, it may try although its estimate says no. One that has tried and was set back waits for deletions.
  local fits = small or need <= a.marks.full * room.limit - room.used
  return study.set_back and not fits and holds_results() and FULL or nil
end

-- When parts have filled Redis in spite of the estimates, the study that is furthest from its end gives its own up.
local function make_room(room)
  if not room or room.used <= a.marks.full * room.limit then return nil end
  local held, last = 0, nil
  for _, id in ipairs(call('ZRANGE', index('running'), 0, -1)) do
    local study = load(id)
    if study and held_by(study) > 0 then
      held = held + held_by(study)
      -- A server that is past its limit takes no message that would call a worker to the merge.
      local merging = tonumber(study.done) == study.total - 1 and
        (room.used <= room.limit or call('HEXISTS', key(id, 'attempts'), 'merge') == 1)
      if not merging and (not last or study.done / study.total < last.done / last.total) then last = study end
    end
  end
  -- Otherwise it is stored data that fills Redis, and dropping parts would only lose work.
  if not last or room.used - held > (a.marks.full - 0.05) * room.limit then return nil end

  even_if_full()
  local need, costs, alone = need_of(last), {}, held == held_by(last)
  if (need > a.marks.short * room.limit or (alone and not holds_results())) and last.format == FORMAT then
    local message = string.format('The results would take about %.0f MB, for which a Redis of %.0f MB has no room: ' ..
      'set FAULTWORKS_OBJECT_STORE, or split the study', need / 1e6, room.limit / 1e6)
    fail(last, '{"code":"results_too_large","message":' .. cjson.encode(message) .. ',"problems":[]}')
    return nil
  end
  for unit = 0, last.total - 2 do costs[unit + 1] = cost_of(last.id, unit) end
  -- One that did not fit even alone asks for more each time, so it is not set back for ever.
  set(last, 'memory_bytes', math.ceil(need * (alone and OVERHEAD or 1)))
  set(last, 'set_back', 1)
  begin_again(last, call('GET', key(last.id, 'plan')), costs)
  count('studies_set_back')
  return last.id
end
