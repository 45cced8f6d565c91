-- Returns the bytes that the open studies have yet to store, by their estimates.

local bytes = 0
for _, state in ipairs({'queued', 'running'}) do
  for _, id in ipairs(call('ZRANGE', index(state), 0, -1)) do
    local sizes = call('HMGET', key(id, 'record'), 'estimated_bytes', 'parts_bytes', 'object_bytes')
    bytes = bytes + math.max((sizes[1] or 0) - (sizes[2] or 0) - (sizes[3] or 0), 0)
  end
end
return bytes
