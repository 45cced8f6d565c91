-- Notes that a worker or a keeper is alive, and forgets those that have fallen silent.

call('ZREMRANGEBYSCORE', PREFIX .. 'workers', '-inf', now - a.silence_s)
call('ZADD', PREFIX .. 'workers', now, a.node)
