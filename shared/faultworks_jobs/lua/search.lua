-- What studies are searched by, for the next a.most of an index. As JSON, which is much faster to read than a reply.

local rows = {}
for i, id in ipairs(call('ZREVRANGEBYSCORE', index(a.state or 'all', a.project), a.below, '-inf', 'LIMIT', 0, a.most)) do
  rows[i] = call('HMGET', key(id, 'record'), 'id', 'sequence', 'name', 'submitter', 'submitted_at', 'labels',
    'approved_for')
end
return #rows == 0 and '[]' or cjson.encode(rows)
