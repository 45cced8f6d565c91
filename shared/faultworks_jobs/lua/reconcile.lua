-- Deals with a batch of whatever has fallen due.
--
-- Returns whether calculations wait, whether reports do, the leases that ran out, and any study that was set back.

local function due(queue)
  local members = call('ZRANGEBYSCORE', queue, '-inf', now, 'LIMIT', 0, 200)
  for _, member in ipairs(members) do call('ZREM', queue, member) end
  return members
end

-- A record that a server has evicted must not take the rest of its batch with it.
local function each_due(queue, act)
  for _, id in ipairs(due(queue)) do
    local study = load(id)
    if study then act(study) end
  end
end

local lost = due(LEASES)
for _, member in ipairs(lost) do
  local id, task = string.match(member, '^(%x+)/(.*)$')
  count('leases_expired')
  -- An earlier lease of this batch may have ended the study.
  local study = call('HEXISTS', key(id, 'attempts'), task) == 1 and load(id)
  if study then retry_or_fail(study, task, a.max_attempts, a.error) end
end
each_due(DEFERRED, function(study) open_stage(study, 0) end)
each_due(PAUSED, offer)
each_due(EXPIRY, remove)
local set_back = make_room(memory())
call('XTRIM', EVENTS, 'MINID', '~', string.format('%d', (now - a.events_s) * 1000))
return {call('EXISTS', PROJECTS), call('EXISTS', REPORTS), lost, {set_back}}
