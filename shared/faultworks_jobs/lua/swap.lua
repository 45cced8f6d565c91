-- Puts the keys under a.staging in the place of the store's. A store that has an admin token keeps it.

local owner = call('GET', a.owner)
if owner == a.name .. ' done' then return 'done' end  -- The client repeats a script whose answer was lost.
if owner ~= a.name then return 'overtaken' end
if not a.replace and holds_data() then return 'in use' end

local old, new = {}, {}
each_name(PREFIX, function(name) old[name] = not PASSING[family(name)] or nil end)
each_name(a.staging, function(name) new[name] = true end)
if old['admin-token'] then old['admin-token'], new['admin-token'] = nil, nil end

-- Redis does not undo a script that fails halfway, so each command is first tried where it does no harm.
call('UNLINK', a.staging)
call('RENAME', a.owner, a.owner)
call('SET', a.owner, a.name .. ' done')
for name in pairs(old) do call('UNLINK', PREFIX .. name) end
for name in pairs(new) do call('RENAME', a.staging .. name, PREFIX .. name) end

-- The backup's objects are in a folder of their own, which now becomes the installation's.
if a.folder then
  local former = call('HGET', OBJECT_STORE, 'folder')
  if former then call('SADD', OBJECT_STORE .. ':retired', former) end
  call('HSET', OBJECT_STORE, 'folder', a.folder, 'address', a.address)
  call('SREM', OBJECT_STORE .. ':restoring', a.folder)
end
return 'done'
