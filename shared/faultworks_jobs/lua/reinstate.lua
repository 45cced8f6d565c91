-- Enters restored studies in the indexes and queues. Returns how many were past their retention.

local function resume(study)
  local id = study.id
  for _, task in ipairs(call('HKEYS', key(id, 'attempts'))) do add_task(study, task) end
  call('DEL', key(id, 'attempts'))
  if tonumber(study.done) > 0 then
    reserve(study)
    return offer(study)
  end
  call('DEL', key(id, 'todo'))
  if tonumber(study.not_before or 0) > now then
    call('ZADD', DEFERRED, study.not_before, id)
  else
    open_stage(study, 0)
  end
end

-- Whoever still wants one asks again, as they do while they wait.
local function forget_pending_artefacts(id)
  local artefacts = call('HGETALL', key(id, 'artefacts'))
  for i = 1, #artefacts, 2 do
    if cjson.decode(artefacts[i + 1]).state == 'pending' then call('HDEL', key(id, 'artefacts'), artefacts[i]) end
  end
end

local overdue = 0
for _, id in ipairs(a.ids) do
  local study = load(id)
  -- The client repeats a script whose answer was lost.
  if study and not call('ZSCORE', index('all'), id) then
    enter(study, 'all')
    enter(study, study.state)
    call('HINCRBY', BYTES, study.project, study.stored_bytes)
    if study.idempotency then call('SET', PREFIX .. 'idempotency:' .. study.idempotency, id) end
    forget_pending_artefacts(id)
    if is_open(study) then
      resume(study)
    elseif study.expires_at and tonumber(study.expires_at) <= now then
      -- Or it would be deleted within a second, and it may be the very study that the restore is for.
      start_retention(study)
      overdue = overdue + 1
    elseif study.expires_at then
      call('ZADD', EXPIRY, study.expires_at, id)
    end
  end
end
return overdue
