-- The keys of a study that has ended, for a backup. None if it has been deleted.

if call('EXISTS', key(a.id, 'record')) == 0 then return {} end
local keys = describe_study(a.id, 'record artefacts results objects')
keys[#keys + 1] = describe('assets:' .. a.id)
return keys
