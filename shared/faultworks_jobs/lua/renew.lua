-- Extends a lease that is still the caller's. Returns whether anybody still wants the task's result.

if end_lease() then
  call('ZADD', LEASES, now + a.lease_s, lease(a.id, a.task))
  return 1
end
return is_current(load(a.id)) and call('HEXISTS', key(a.id, 'attempts'), a.task) or 0
