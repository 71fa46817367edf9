import subprocess
import sys
import threading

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
