-- Names the objects that now hold pieces of a succeeded study, and drops those pieces from Redis.

even_if_full()
mark_untidy(a.id)
local study = load(a.id)
if not is_current(study) or call('HGET', OBJECT_STORE, 'folder') ~= a.folder then return 0 end
for piece, object in pairs(a.objects) do
  local bytes = call('HSTRLEN', key(a.id, 'results'), piece)
  if call('HDEL', key(a.id, 'results'), piece) == 1 then
    call('HSET', key(a.id, 'objects'), piece, object)
    charge(study, string.match(object, '%d+$') - bytes)
  end
end
set(study, 'format', FORMAT)
return 1
