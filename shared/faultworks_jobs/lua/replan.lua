-- Starts an open study again from the plan in ARGV[2], which a later version has made. `a.record` has what changes.

local study = load(a.id)
if not (is_current(study) and is_open(study)) then return end
even_if_full()
for field, value in pairs(a.record) do set(study, field, value) end
set(study, 'format', FORMAT)
unset(study, 'set_back')
begin_again(study, ARGV[2], a.costs)
