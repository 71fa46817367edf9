import subprocess
import sys
import threading
import weakref
from queue import SimpleQueue

import numpy as np
import pytest

from bmdsep.compute import threads


def test_pieces_come_back_in_order_and_an_error_reaches_the_caller():
    assert threads.spread(lambda *edges: edges, 7, grain=3) == [(0, 3), (3, 6), (6, 7)]
    with pytest.raises(ZeroDivisionError):
        threads.spread(lambda start, _: 1 / (start - 40), 50)


@pytest.mark.parametrize("before", ["", "work()"])
def test_it_works_once_the_main_thread_has_ended(before):
    script = f"""import threading
def work():
    from bmdsep.compute import threads
    threads.available_cores = lambda: 2
    return threads.spread(max, 3)
{before}
threading.Thread(target=lambda: (threading.main_thread().join(), print(work()))).start()"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[1, 2, 3]\n"


def test_the_caller_does_the_work_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(threads, "_pool", threads._pool.__wrapped__)
    assert threads.spread(max, 3) == [1, 2, 3]


def test_a_pool_that_lags_behind_keeps_no_array_alive(monkeypatch):
    unserved = SimpleQueue()
    monkeypatch.setattr(threads, "available_cores", lambda: 2)
    monkeypatch.setattr(threads, "_pool", lambda pid: unserved)
    arrays = [np.ones(4), np.ones(4)]
    arrays += threads.spread(lambda a, b, given, held=arrays[0]: (given + held)[a:b], 2, arrays[1])
    watched = list(map(weakref.ref, arrays))
    del arrays
    assert unserved.qsize() == 1 and [array() is None for array in watched] == [True] * 4
