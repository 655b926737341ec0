"""A checkpoint has one writer."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from memde import Optimizer
from memde.checkpoint import Checkpointed


def opened(path):
    return Checkpointed(path, [(0, 1)], budget=50, algorithm="de", seed=1)


def test_a_second_writer_is_refused_by_any_name_until_the_first_closes(tmp_path):
    first = opened(path := tmp_path / "run")
    (tmp_path / "link").symlink_to(path)
    first.tell(first.ask(1).ids, [1.0])
    before = path.read_bytes()
    for name in (path, tmp_path / "link"):
        for write in (opened, Optimizer([(0, 1)], budget=5).save):
            with pytest.raises(ValueError, match="in use as the checkpoint of another run"):
                write(name)
    assert (path.read_bytes(), Optimizer.load(path).evaluations) == (before, 1)
    first.close()
    second = opened(path)
    first.close()
    with pytest.raises(ValueError, match="is closed"):
        first.tell(first.ask(1).ids, [2.0])
    with pytest.raises(ValueError, match="in use"):
        opened(path)
    second.finish().save(path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["link", "run"]


def test_of_threads_that_start_together_one_gets_the_file(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        tries = [pool.submit(opened, tmp_path / "run") for _ in range(8)]
    assert sorted(type(each.exception()).__name__ for each in tries) == ["NoneType"] + ["ValueError"] * 7


def test_the_lock_ends_with_a_killed_process_whose_forked_child_lives_on(tmp_path):
    script = f"""
import os, sys, memde
def f(x):
    if os.fork() == 0:
        print("forked", flush=True)
    sys.stdin.read()
    os._exit(0)
memde.minimize(f, [(0, 1)], budget=50, algorithm="de", seed=1, checkpoint={str(tmp_path / "run")!r})
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline() == b"forked\n"
        with pytest.raises(ValueError, match="in use"):
            opened(tmp_path / "run")
        run.kill()
        run.wait()
        opened(tmp_path / "run").close()


@pytest.mark.parametrize("mishap", [os.unlink, lambda path: os.truncate(path, os.path.getsize(path) - 5)])
def test_a_file_that_was_removed_or_left_torn_is_written_anew(tmp_path, mishap):
    opt = opened(path := tmp_path / "run")
    opt.tell(opt.ask(1).ids, [1.0])
    mishap(path)
    opt.tell(opt.ask(1).ids, [2.0])
    assert [trial.value for trial in Optimizer.load(path).trials()] == [1.0, 2.0]
