import pytest

from memde import Optimizer


def advance(opt, evaluations):
    points = []
    while len(points) < evaluations:
        batch = opt.ask(1)
        points += batch.x.tolist()
        opt.tell(batch.ids, (batch.x**2).sum(axis=1))
    return points


@pytest.fixture
def saved(tmp_path):
    """A file with 30 results, one import and three open trials, and the optimizer that wrote it."""
    opt = Optimizer([(-5, 5)] * 3, budget=80, seed=1, algorithm="de", options={"population": 8})
    opt.import_results([1, 1, 1], [3.0])
    advance(opt, 32)
    opt.ask(3)
    opt.save(tmp_path / "run")
    return tmp_path / "run", opt


def test_a_damaged_solver_state_is_rebuilt_with_every_result_and_open_id(saved):
    path, original = saved
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(UserWarning, match="rebuilt from the saved results"):
        opt = Optimizer.load(path)

    assert (opt.evaluations, opt.best.id, opt.best.value) == (32, original.best.id, original.best.value)
    pending = opt.pending
    assert pending.ids.tolist() == [34, 35, 36]
    assert (pending.x == original.pending.x).all()
    assert opt.tell([1, 34, 35, 36], [3.0, 1, 1, 1]).duplicates == (1,)
    advance(opt, 45)
    assert opt.stop_reason == "budget"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "not a file from Optimizer.save"),
        (lambda data: b"\x80\x04a pickle", "not a file from Optimizer.save"),
        (lambda data: data[:200], "damaged"),
        (lambda data: data.replace(b"optimizer 3 ", b"optimizer 4 "), "from a newer memde"),
        (lambda data: data.replace(b"optimizer 3 ", b"optimizer 2 "), "the format in it is wrong"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_name(saved, change, message):
    path, _ = saved
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(ValueError, match=message) as error:
        Optimizer.load(path)
    assert str(path) in str(error.value)


def test_a_save_that_fails_leaves_the_old_file_and_nothing_else(saved, monkeypatch):
    path, opt = saved
    before = path.read_bytes()
    opt.extend(5)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        opt.save(path)
    assert [(file, file.read_bytes()) for file in path.parent.iterdir()] == [(path, before)]


def test_a_drawn_seed_is_saved_and_repeats_the_run(tmp_path):
    opt = Optimizer([(-5, 5)] * 2, budget=40)
    opt.save(tmp_path / "run")
    again = Optimizer([(-5, 5)] * 2, budget=40, seed=Optimizer.load(tmp_path / "run").seed)
    assert advance(again, 40) == advance(opt, 40)
