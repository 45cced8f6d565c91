-- Records the object store. The installation's folder in it is `a.folder`, unless it has one. Returns that folder.

even_if_full()  -- The store may be what makes room.
call('HSETNX', OBJECT_STORE, 'folder', a.folder)
local folder = call('HGET', OBJECT_STORE, 'folder')
if folder == a.folder then call('HSET', OBJECT_STORE, 'address', a.address) end
return folder
