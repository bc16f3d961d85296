"""Workers that are stopped when one task takes too long."""

from contextlib import closing

from steelmark.workflows.common.time_limit import TimedWorkers


def test_only_the_task_that_stalls_is_lost():
    endless = range(10**15)  # summed in C, where no Python thread could interrupt it
    with closing(TimedWorkers(sum, 1, seconds=0.3)) as workers:
        found = list(workers.map([range(3), endless, range(4), range(5), range(6)]))
    assert found == [3, None, 6, 10, 15]
