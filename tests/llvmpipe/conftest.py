import pytest

from benchmarks.llvmpipe.context import why_absent


@pytest.fixture(scope="session")
def llvmpipe():
    if reason := why_absent():
        pytest.skip(reason)
