-- Stores a study, unless its idempotency key is known or there is no room for it. ARGV[2]: document; [3]: plan.

local study = a.record
if study.idempotency then
  local known = call('GET', PREFIX .. 'idempotency:' .. study.idempotency)
  if known then
    if load(known).fingerprint ~= study.fingerprint then return {'conflict'} end
    return {'replayed', call('HGETALL', key(known, 'record'))}
  end
end
if a.open_studies and open_studies(study.project) >= a.open_studies then return {'open_studies'} end
local bytes = #ARGV[2] + study.estimated_bytes
if a.stored_bytes and (call('HGET', BYTES, study.project) or 0) + bytes > a.stored_bytes then
  return {'stored_bytes'}
end
local room = memory()
if room and room.used + #ARGV[2] + #ARGV[3] > a.marks.closed * room.limit then return {'full'} end

call('SET', key(study.id, 'document'), ARGV[2])
study.sequence, study.submitted_at, study.state = call('INCR', PREFIX .. 'sequence'), now, 'queued'
study.format = FORMAT
for field, value in pairs(study) do call('HSET', key(study.id, 'record'), field, value) end
if study.idempotency then call('SET', PREFIX .. 'idempotency:' .. study.idempotency, study.id) end
charge(study, #ARGV[2])
enter(study, 'all')
enter(study, 'queued')
count('studies_submitted')
begin(study, ARGV[3], a.costs)
return {'stored', call('HGETALL', key(study.id, 'record'))}
