import numpy as np
import pytest

from benchmarks.common.ledger import Job
from benchmarks.common.problem import real
from benchmarks.common.run import BudgetSpent
from benchmarks.fits import nist, references
from benchmarks.fits.measure import FITS, HALVES, HARD_HALVES
from benchmarks.fits.optimizers import OPTIMIZERS
from benchmarks.fits.problem import fit, solve
from benchmarks.fits.run import FitRun

X = np.linspace(0, 1, 20)


@fit(real(-1, 1), real(-1, 1), real(-1, 1))
def parabola(a, b, c):
    return a + b * X + c * X**2


def test_no_fit_is_in_both_sets_and_each_leaves_only_noise_at_its_truth():
    assert len(FITS) == sum(map(len, [*HALVES.values(), *HARD_HALVES.values()]))
    for chosen in FITS.values():
        assert 3 <= chosen.dimension <= 20
        assert 0.3 < np.mean(chosen.residuals(chosen.truth) ** 2) < 3, chosen.name


def test_an_equation_is_solved_or_fails():
    assert solve(lambda t, y: [-y], [2], X[1:])[0] == pytest.approx(2 * np.exp(-X[1:]), rel=1e-5)
    assert np.isnan(solve(lambda t, y: [y**2], [2], X[1:])).all()


def test_the_reference_and_a_peer_find_what_linear_regression_finds():
    offset = parabola.residuals(np.zeros(3), rounded=False)
    matrix = np.array([parabola.residuals(u, rounded=False) - offset for u in np.eye(3)]).T
    (squares,) = np.linalg.lstsq(matrix, -offset, rcond=None)[1]
    run = FitRun(parabola.residuals, np.tile([0.0, 1.0], (3, 1)), 45, 1, rounded=True)
    OPTIMIZERS["scipy"](run)
    assert [references.find(parabola, 1).best, run.best] == pytest.approx([squares] * 2, rel=1e-2)
    with pytest.raises(BudgetSpent):
        run.residuals(np.zeros(3))


def test_a_file_in_nists_layout_is_read_and_checked():
    text = """Data: 1 Response
      b1 =  1   3   2.0E+00  0.1
      b2 =  -1  -3  -1.0E+00  0.2
    Residual Sum of Squares:  2.5E-01
    Data:  y  x
      2.5E0  1
      1.0E0  2
    """
    found = nist.parse("DanWood", text)
    assert found.bounds == pytest.approx(np.array([[1 / 3, 9], [-9, -1 / 3]]))
    assert (found.standard_errors.tolist(), found.digits(np.array([2.002, -1]))) == (
        [0.1, 0.2],
        pytest.approx(3),
    )
    with pytest.raises(ValueError, match="certified sum"):
        nist.parse("DanWood", text.replace("2.5E0 ", "2.6E0 "))


def test_each_stored_point_gives_the_best_known_sum():
    for name, chosen in FITS.items():
        known = references.REFERENCES[name]
        squares = np.sum(chosen.residuals(np.array(known.x)) ** 2)
        assert squares == pytest.approx(known.best, abs=1e-4 * known.gap), name


def test_the_tight_score_tells_apart_fits_that_meet_all_the_usual_targets():
    known, job = references.REFERENCES["six_arcs"], Job("hard 15D", "six_arcs", "auto", 1)
    assert known.score(known.best + 1_000) == 1
    met = [13 * references.tight_score(job, known.best + excess) for excess in (2 * known.gap, 0.11, 0.09)]
    assert met == pytest.approx([0, 12, 13])


@pytest.mark.parametrize("name", ["auto", "scipy"])
def test_an_optimizer_begins_at_the_users_guess(name):
    guess = np.array([0.1, 0.2, 0.9])
    run = FitRun(parabola.residuals, np.tile([0.0, 1.0], (3, 1)), 1, 2, rounded=True, start=guess)
    OPTIMIZERS[name](run)
    assert run.best_x == pytest.approx(guess)
