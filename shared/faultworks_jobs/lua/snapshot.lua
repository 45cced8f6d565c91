-- The moment of a backup. Returns the keys that belong to no study, the ids of all studies, and the keys of open ones.

-- A study's own keys, and what reinstate.lua makes from them.
local OF_STUDIES = set_of([[study assets index idempotency bytes expiry deferred leases lane projects clocks
  reports reserved paused untidy migrated]])

local shared, seen, open = {}, {}, {}
each_name(PREFIX, function(name)
  if not OF_STUDIES[family(name)] and not seen[name] and is_data(name) then
    seen[name], shared[#shared + 1] = true, describe(name)
  end
end)
for _, state in ipairs({'queued', 'running'}) do
  for _, id in ipairs(call('ZRANGE', index(state), 0, -1)) do
    open[#open + 1] = {id, describe_study(id, 'record plan costs todo attempts parts objects')}
  end
end
return {shared, call('ZRANGE', index('all'), 0, -1), open}
