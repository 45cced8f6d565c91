-- The changes that a study goes through.

local function is_open(study)
  return study.state == 'queued' or study.state == 'running'
end

local function enter(study, state)
  call('ZADD', index(state), study.sequence, study.id)
  call('ZADD', index(state, study.project), study.sequence, study.id)
end

local function leave(study, state)
  call('ZREM', index(state), study.id)
  call('ZREM', index(state, study.project), study.id)
end

local function move(study, state)
  leave(study, study.state)
  enter(study, state)
  set(study, 'state', state)
end

local function announce(study, type)
  local mark = cjson.decode(study.labels).what_if and {'what_if', 'true'} or {}
  call('XADD', EVENTS, '*', 'type', type, 'study_id', study.id, 'project', study.project, 'name', study.name,
    'state', study.state, unpack(mark))
end

local function charge(study, bytes)
  study.stored_bytes = call('HINCRBY', key(study.id, 'record'), 'stored_bytes', bytes)
  call('HINCRBY', BYTES, study.project, bytes)
end

-- An open study counts against its project's quota with its parts, or with its estimate while that is more.
local function charge_parts(study, bytes)
  charge(study, bytes - (study.charged or 0))
  set(study, 'charged', bytes)
end

-- The sweeper looks for objects of the study that are no longer named.
local function mark_untidy(id)
  if call('EXISTS', OBJECT_STORE) == 1 then call('ZADD', UNTIDY, now, id) end
end

-- No task that was claimed before this can be committed.
local function fence(study)
  set(study, 'epoch', (study.epoch or 0) + 1)
end

-- Adds the tasks of the stage that starts after `done` units, if one does.
local function open_stage(study, done)
  local first, units = tonumber(study.first_stage), study.total - 1
  if done == units then
    add_task(study, 'merge')
  elseif done == 0 or done == first then
    for unit = done, (done < first and first or units) - 1 do add_task(study, unit) end
  else
    return
  end
  offer(study)
end

-- Takes back every task. A worker that holds one finds out when it next renews its lease.
local function withdraw(study)
  local id = study.id
  for _, queue in ipairs({DEFERRED, PAUSED, RESERVED}) do call('ZREM', queue, id) end
  call('ZREM', lane_of(study), id)
  for _, task in ipairs(call('HKEYS', key(id, 'attempts'))) do call('ZREM', LEASES, lease(id, task)) end
  call('DEL', key(id, 'plan'), key(id, 'costs'), key(id, 'todo'), key(id, 'attempts'), key(id, 'parts'))
  call('DEL', key(id, 'objects'))
  unset(study, 'waiting_for')
  charge_parts(study, 0)
  mark_untidy(id)
end

-- Gives an open study these units, of which none is done. It loses what it had calculated.
local function begin(study, plan, costs)
  call('SET', key(study.id, 'plan'), plan)
  for i, cost in ipairs(costs) do call('HSET', key(study.id, 'costs'), i - 1, cost) end
  for _, field in ipairs({'done', 'cost_done', 'parts_bytes', 'object_bytes'}) do set(study, field, 0) end
  charge_parts(study, study.estimated_bytes or 0)
  if tonumber(study.not_before or 0) > now then
    call('ZADD', DEFERRED, study.not_before, study.id)
  else
    open_stage(study, 0)
  end
end

local function begin_again(study, plan, costs)
  withdraw(study)
  fence(study)
  move(study, 'queued')
  begin(study, plan, costs)
end

local function start_retention(study)
  set(study, 'expires_at', now + study.retention_s)
  call('ZADD', EXPIRY, study.expires_at, study.id)
end

local function finish(study, state)
  withdraw(study)
  move(study, state)
  set(study, 'ended_at', now)
  if study.keep == '0' then start_retention(study) end
  count('studies_' .. state)
  announce(study, 'ended')
  -- Its room is free, so those next in line for it need not sit out their pause.
  for _, queue in ipairs({RESERVED, PAUSED}) do
    local id = call('ZRANGE', queue, 0, 0)[1]
    if id and call('ZSCORE', PAUSED, id) then wake(id) end
  end
end

local function fail(study, error)
  finish(study, 'failed')
  set(study, 'error', error)
end

local function remove(study)
  local id = study.id
  if is_open(study) then finish(study, 'cancelled') else withdraw(study) end
  leave(study, study.state)
  leave(study, 'all')
  call('ZREM', EXPIRY, id)
  call('HINCRBY', BYTES, study.project, 0 - study.stored_bytes)
  call('DEL', key(id, 'record'), key(id, 'document'), key(id, 'results'), key(id, 'artefacts'))
  if study.idempotency then call('DEL', PREFIX .. 'idempotency:' .. study.idempotency) end
  announce(study, 'deleted')
end

-- An attempt came to nothing: the task waits for another, or fails with `error`.
local function retry_or_fail(study, task, max_attempts, error)
  if tonumber(call('HGET', key(study.id, 'attempts'), task)) < max_attempts then
    add_task(study, task)
    offer(study)
    count('tasks_retried')
  elseif is_open(study) then
    fail(study, error)
  else
    call('HDEL', key(study.id, 'attempts'), task)
    call('HSET', key(study.id, 'artefacts'), task, '{"state":"failed","error":' .. error .. '}')
    count('artefacts_failed')
    mark_untidy(study.id)
  end
end

-- Whether the caller's lease is from the study's present epoch.
local function is_current(study)
  return study and tonumber(study.epoch or 0) == a.epoch
end

-- Takes the caller's lease away, if it still has it. Returns the study then.
local function end_lease()
  local study, attempt = load(a.id), tonumber(call('HGET', key(a.id, 'attempts'), a.task))
  return is_current(study) and attempt == a.attempt and call('ZREM', LEASES, lease(a.id, a.task)) == 1 and study
end
