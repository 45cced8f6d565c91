-- What a user can do to a study. Returns its record, nil if there is none, or 'spared'.

local study = load(a.id)
if not study then return nil end
if a.spare_approved and study.approved_by then return 'spared' end
if a.change == 'delete' then
  remove(study)
elseif a.change == 'cancel' then
  if is_open(study) then finish(study, 'cancelled') end
elseif a.change == 'keep' then
  call('ZREM', EXPIRY, a.id)
  call('HDEL', key(a.id, 'record'), 'expires_at')
  set(study, 'keep', '1')
elseif a.change == 'release' and study.keep == '1' then
  set(study, 'keep', '0')
  if not is_open(study) then start_retention(study) end
end
return call('HGETALL', key(a.id, 'record'))
