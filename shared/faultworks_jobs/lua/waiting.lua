-- Returns the number of tasks that wait for a worker, and the longest that a study has waited, in milliseconds.
--
-- The tasks of paused studies do not count, since more workers would not help them. Their wait does.

local tasks, since = 0, now

local function note_wait(id)
  since = math.min(since, tonumber(call('HGET', key(id, 'record'), 'waiting_since')) or now)
end

for _, line in pairs(LINES) do
  for _, project in ipairs(call('ZRANGE', line.projects, 0, -1)) do
    for _, priority in ipairs(line.lanes) do
      for _, id in ipairs(call('ZRANGE', lane(priority, project), 0, -1)) do
        if call('HEXISTS', key(id, 'record'), 'waiting_for') == 0 then tasks = tasks + call('ZCARD', key(id, 'todo')) end
        note_wait(id)
      end
    end
  end
end
for _, id in ipairs(call('ZRANGE', PAUSED, 0, -1)) do note_wait(id) end
return {tasks, (now - since) * 1000}
