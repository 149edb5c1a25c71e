import threading
import time

import pytest

from rastercli.core import pool


class FullPool:
    def submit(self, work):
        raise RuntimeError("can't start new thread")


def test_work_is_done_even_if_no_thread_will_start(monkeypatch):
    monkeypatch.setattr(pool, "_pool", FullPool())
    assert pool.on_threads(abs, [-1, -2, -3]) == [1, 2, 3]


def test_an_error_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        pool.on_threads(lambda number: 1 / number, [0, 1, 2])


def test_threads_are_kept_from_call_to_call(monkeypatch):
    monkeypatch.setattr(pool, "_pool", workers := pool._Workers())
    together = threading.Barrier(3, timeout=60)

    def meet(_):
        together.wait()
        return threading.get_ident()

    first = set(pool.on_threads(meet, range(3)))
    while len(workers._idle) < 2:
        time.sleep(0.001)
    assert len(first) == 3
    assert set(pool.on_threads(meet, range(3))) == first
    workers.join()
    assert first & {thread.ident for thread in threading.enumerate()} == {threading.get_ident()}
