-- Whose turn it is: self-clocked fair queueing (Golestani), between projects and again within each lane.
--
-- A waiting member's score is its queue's clock plus the cost of its task, the lowest score goes next, and the clock
-- moves up to it. Members get equal seconds, so a cheap study passes a dear one without ever starving it.

local PRIORITIES = {'high', 'normal', 'low'}

local function lane(priority, project)
  return PREFIX .. 'lane:' .. priority .. ':' .. project
end

-- Calculations and reports stand in a line each, which have the names of their Celery queues. A line is a queue of
-- projects, and each project has these lanes in it.
local LINES = {work = {projects = PROJECTS, lanes = PRIORITIES}, reports = {projects = REPORTS, lanes = {'report'}}}

local function line_of(study)
  return study.state == 'succeeded' and LINES.reports or LINES.work
end

local function lane_of(study)
  return lane(study.state == 'succeeded' and 'report' or study.priority, study.project)
end

local function cost_of(id, task)
  if task == 'merge' then return 0 end
  return tonumber(call('HGET', key(id, 'costs'), task)) or 1
end

local function join(queue, member, cost)
  call('ZADD', queue, 'NX', (call('HGET', CLOCKS, queue) or 0) + cost, member)
end

local function next_in(queue)
  local first = call('ZRANGE', queue, 0, 0, 'WITHSCORES')
  if not first[1] then return nil end
  call('HSET', CLOCKS, queue, first[2])
  call('ZREM', queue, first[1])
  return first[1]
end

local function first_lane(line, project)
  for _, priority in ipairs(line.lanes) do
    if call('EXISTS', lane(priority, project)) == 1 then return lane(priority, project) end
  end
end

-- Puts the study in line, if it has a task that waits.
local function offer(study)
  local task = call('ZRANGE', key(study.id, 'todo'), 0, 0)[1]
  if not task then return end
  local cost = cost_of(study.id, task)
  if not study.waiting_for then set(study, 'waiting_since', now) end
  join(lane_of(study), study.id, cost)
  join(line_of(study).projects, study.project, cost)
end

local function add_task(study, task)
  call('ZADD', key(study.id, 'todo'), tonumber(task) or 0, task)
end

-- Takes the study out of its line for a while. Its status gives the reason until it next gets a turn.
local function pause(study, reason, seconds)
  call('ZREM', lane_of(study), study.id)
  call('ZADD', PAUSED, now + seconds, study.id)
  if study.waiting_for ~= reason then set(study, 'waiting_for', reason) end
end

local function wake(id)
  call('ZREM', PAUSED, id)
  local study = load(id)
  if study then offer(study) end
end

-- The study whose turn it is, and its next task. Both leave the line. One for which `hindrance` has a reason is paused.
local function take_turn(line, hindrance)
  for project in next_in, line.projects do
    for queue in function() return first_lane(line, project) end do
      local id = next_in(queue)
      local study, task = load(id), call('ZRANGE', key(id, 'todo'), 0, 0)[1]
      local reason = study and task and hindrance(study, task)
      if reason then
        pause(study, reason, 1)
      elseif study and task then
        call('ZREM', key(id, 'todo'), task)
        unset(study, 'waiting_for')
        if first_lane(line, project) then join(line.projects, project, cost_of(id, task)) end
        offer(study)
        return study, task
      end
    end
  end
end
