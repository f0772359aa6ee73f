from contextlib import ExitStack, chdir

import pytest


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    """The address of one Dask worker on this machine, which outlives many tournaments."""
    from tests.tournament.test_cluster import Dask

    with ExitStack() as stack:
        with chdir(tmp_path_factory.mktemp("cluster")):
            dask = Dask(stack)
            dask.start()
        yield dask.address
