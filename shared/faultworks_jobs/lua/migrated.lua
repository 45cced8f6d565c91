-- Notes how far the migration has come, unless a restore has replaced the studies meanwhile.

even_if_full()
if call('HGET', OBJECT_STORE, 'folder') == a.folder then call('SET', PREFIX .. 'migrated', a.place) end
