-- Hands back a task that cannot be done for now, through no fault of its study. The attempt does not count.

local study = end_lease()
if study then
  call('HINCRBY', key(a.id, 'attempts'), a.task, -1)
  add_task(study, a.task)
  pause(study, a.reason, a.seconds)
end
