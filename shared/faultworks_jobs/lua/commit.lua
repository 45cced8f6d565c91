-- Stores a task's result. Returns whether it was the first.
--
-- The pieces that stay in Redis are fields and values from ARGV[2] on. `a.objects` has the others, which the worker
-- has written already.
--
-- Tasks are deterministic, so the first result is as good as any, even from a worker whose lease ran out.

even_if_full()
local study = load(a.id)
local misplaced = next(a.objects) and call('HGET', OBJECT_STORE, 'folder') ~= a.folder  -- A restore came between.
if not is_current(study) or misplaced or call('HDEL', key(a.id, 'attempts'), a.task) == 0 then
  count('commits_refused')
  mark_untidy(a.id)
  return 0
end
call('ZREM', LEASES, lease(a.id, a.task))
call('ZREM', key(a.id, 'todo'), a.task)

-- The project paid the estimate when it took its turn; now it pays what the estimate fell short by. The cap keeps
-- a frozen worker from costing it hours.
local cost = cost_of(a.id, a.task)
if a.seconds > cost then
  call('ZADD', line_of(study).projects, 'XX', 'INCR', math.min(a.seconds - cost, 60), study.project)
end
count('tasks:' .. a.kind .. ':' .. a.bucket)
call('HINCRBYFLOAT', COUNTERS, 'seconds:' .. a.kind, a.seconds)

-- Returns the bytes in Redis, and those in objects.
local function store(part)
  local inline, apart = 0, 0
  for i = 2, #ARGV, 2 do
    call('HSET', key(a.id, part), ARGV[i], ARGV[i + 1])
    inline = inline + #ARGV[i + 1]
  end
  for piece, object in pairs(a.objects) do
    call('HSET', key(a.id, 'objects'), piece, object)
    apart = apart + string.match(object, '%d+$')
  end
  return inline, apart
end

if tonumber(a.task) then
  local inline, apart = store('parts')
  set(study, 'cost_done', study.cost_done + cost)
  set(study, 'progress_at', now)
  set(study, 'done', study.done + 1)
  set(study, 'parts_bytes', study.parts_bytes + inline)
  set(study, 'object_bytes', study.object_bytes + apart)
  local bytes = study.parts_bytes + study.object_bytes
  if bytes > tonumber(study.charged) then charge_parts(study, bytes) end
  if a.max_bytes and bytes > a.max_bytes then
    fail(study, a.error)
  else
    reserve(study)
    open_stage(study, study.done)
  end
elseif a.task == 'merge' then
  finish(study, 'succeeded')  -- First, since it forgets the objects of the parts.
  local inline, apart = store('results')
  charge(study, inline + apart)
  set(study, 'tables', a.tables)
  set(study, 'done', study.total)
else
  local inline, apart = store('results')
  charge(study, inline + apart)
  call('HSET', key(a.id, 'artefacts'), a.task, string.format('{"state":"ready","size":%d}', inline + apart))
  mark_untidy(a.id)
end
return 1
