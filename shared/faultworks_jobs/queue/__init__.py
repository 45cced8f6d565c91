"""The work in hand: leases, the results of units, chores and the queue's figures."""
