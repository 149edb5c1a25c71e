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
