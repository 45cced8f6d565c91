-- Leases the task whose turn it is in the line `a.line`.
--
-- Returns whether more tasks wait, then what `Lease` holds: the study, task, attempt, epoch, the version that planned
-- the study if that was in this stored format, the bytes that a unit may keep in Redis, and the objects' folder.

local line = LINES[a.line]
if call('EXISTS', line.projects) == 0 then return nil end
local room, draining = memory(), call('GET', DRAINING) == a.version

local function hindrance(study, task)
  if draining and study.state == 'queued' then return 'The end of a drain: see `faultworks drain --resume`' end
  return tonumber(task) and lack_of_room(study, room)
end

even_if_full()  -- A merge frees room, and `lack_of_room` holds back the units.
local study, task = take_turn(line, hindrance)
if not study then return nil end
call('ZADD', LEASES, now + a.lease_s, lease(study.id, task))
if study.state == 'queued' then
  move(study, 'running')
  set(study, 'started_at', now)
end
if is_open(study) then reserve(study) end
return {
  call('EXISTS', line.projects), study.id, task, call('HINCRBY', key(study.id, 'attempts'), task, 1),
  tonumber(study.epoch or 0), study.format == FORMAT and study.engine_version or '', tonumber(study.inline_bytes or 0),
  call('HGET', OBJECT_STORE, 'folder') or '',
}
