-- Gives up a lease that is still the caller's.

local study = end_lease()
if study then retry_or_fail(study, a.task, a.max_attempts, a.error) end
