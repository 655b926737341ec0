"""Checkpoints that are torn at their end, or damaged before it."""

import re
import tracemalloc
import warnings

import pytest

from memde import Optimizer
from memde.checkpoint import Checkpointed

RESULTS = 8


@pytest.fixture
def crashed(tmp_path):
    """A checkpoint, its bytes, and where each entry starts."""
    opt, starts = Checkpointed(path := tmp_path / "run", [(0, 1)], budget=50, algorithm="de", seed=1), []
    for i in range(RESULTS):
        starts.append(path.stat().st_size)
        opt.tell(opt.ask(1).ids, [i], failed=['{"Changes":' if i == RESULTS - 1 else None])
    opt.close()
    return path, path.read_bytes(), starts


def results_in(path, data):
    """None if the file is refused."""
    path.write_bytes(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            return Optimizer.load(path).evaluations
    except ValueError as error:
        assert re.search("damaged|newer memde", str(error))
        assert path.read_bytes() == data
        return None


@pytest.mark.slow
def test_no_flipped_bit_in_the_header_or_a_length_costs_a_result_in_silence(crashed):
    path, data, starts = crashed
    for place in [*range(data.index(b"\n") + 1), *(s + i for s in starts for i in range(8))]:
        for bit in range(8):
            changed = data[:place] + bytes([data[place] ^ 1 << bit]) + data[place + 1 :]
            assert results_in(path, changed) in (None, RESULTS), (place, bit)


def test_a_header_that_points_at_a_later_entry_or_past_the_end_is_refused(crashed):
    path, data, starts = crashed
    line, rest = data.split(b"\n", 1)
    words, length = line.rsplit(b" ", 1)
    for end in (starts[0] + 1, starts[3], starts[-1], len(data), 10**15):
        assert results_in(path, b"%s %d\n%s" % (words, int(length) + end - starts[0], rest)) is None


@pytest.mark.parametrize("fill", [b"\0", b"\xff"])
@pytest.mark.parametrize("length", [8, 512, 1024])
def test_a_block_overwritten_before_the_last_entry_is_refused(crashed, fill, length):
    path, data, starts = crashed
    for place in [*range(starts[0] - length + 8, starts[-1] - length, 37), *starts[:3]]:
        changed = data[:place] + fill * length + data[place + length :]
        assert results_in(path, changed) == (RESULTS if changed == data else None), place


def test_the_advice_for_a_damaged_file_gives_the_results_before_the_damage(crashed):
    path, data, starts = crashed
    path.write_bytes(data[: starts[5]] + bytes(8) + data[starts[5] + 8 :])
    with pytest.raises(ValueError, match=f"head -c {starts[5]}"):
        Optimizer.load(path)
    assert results_in(path, data[: starts[5]]) == 5


@pytest.mark.slow
def test_a_last_entry_that_is_cut_or_unwritten_anywhere_costs_only_itself(crashed):
    path, data, starts = crashed
    for cut in [*range(starts[-1], starts[-1] + 40), *range(starts[-1] + 40, len(data) - 8, 7)]:
        unwritten = data[: starts[-1]].ljust(cut + 9, b"\0") + data[cut + 9 :]
        for torn in (data[:cut], data[:cut].ljust(len(data), b"\0"), unwritten):
            assert results_in(path, torn) in (RESULTS - 1, RESULTS if torn is unwritten else -1), cut
    path.write_bytes(data[:-1] + b"?")
    with pytest.warns(UserWarning, match="last tell is torn or damaged"):
        Optimizer.load(path)


@pytest.mark.parametrize("start", [b"", b"memde optimizer 1 4000000000 5\n", None])
def test_a_huge_wrong_file_is_refused_without_being_read(crashed, start):
    path, data, _ = crashed
    with path.open("wb") as file:
        file.write(data if start is None else start)
        file.truncate(2**32)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="damaged"):
            Optimizer.load(path)
        assert tracemalloc.get_traced_memory()[1] < 2**27
    finally:
        tracemalloc.stop()
