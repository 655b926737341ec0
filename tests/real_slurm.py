"""A real Slurm for a test. It starts in about a second."""

import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from benchmarks.slurm.cluster import PROGRAMS, Cluster

needs_slurm = pytest.mark.needs(*PROGRAMS, root=True)  # for its network namespace


@contextmanager
def slurm(**settings):
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,  # a socket's path must be short
        closing(Cluster(Path(folder), **settings)) as cluster,
        pytest.MonkeyPatch.context() as patch,
    ):
        for name, value in cluster.env.items():
            patch.setenv(name, value)
        yield cluster
