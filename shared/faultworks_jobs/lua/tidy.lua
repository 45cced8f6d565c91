-- Returns the objects that a study names, or nil if a task may be about to name more.
--
-- Any other object of the study that exists by now may be deleted: no task or migration that has begun can name it.

call('ZREM', UNTIDY, a.id)
local study = load(a.id)
if call('HGET', OBJECT_STORE, 'folder') ~= a.folder then return nil end
if not study then return {} end
if is_open(study) or call('EXISTS', key(a.id, 'attempts')) == 1 then return nil end
even_if_full()
fence(study)
return call('HVALS', key(a.id, 'objects'))
