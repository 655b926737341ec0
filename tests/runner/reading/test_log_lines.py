"""A log's banners and sentences among a program's results. The lines are written in each solver's format."""

import pytest

from memde_runner.folder import STDOUT
from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.outputs import OutputSource, read_outputs

BANNER = "Build  : OPENFOAM=1912 patch=200626\n"
CONTINUITY = "time step continuity errors : sum local = 2e-09, global = -5e-20, cumulative = 7e-20\n"


def read(folder, text, needed="cost", **sources):
    (folder / STDOUT).write_text(text)
    return {name: reading.value for name, reading in read_outputs(folder, [needed], sources).items()}


@pytest.mark.parametrize(
    "line",
    [
        BANNER,
        CONTINUITY,
        'Arch   : "LSB;label=32;scalar=64"',
        "Create mesh for time = 71",
        "GAMG:  Solving for p, Initial residual = 1, Final residual = 0.06, No Iterations 20",
        "    Max aspect ratio = 1 OK.",
        "Wetted area = 173 m^2.",
        "Area projection in the x-plane = 0.119 m, y-plane = 0.998 m.",
        "Lattice spacing in x,y,z = 1.68 1.68 1.68",
        "  create_atoms CPU = 0.001 seconds",
        "  binsize = 1.4, bins = 5 5 5",
        "Neighbor list builds = 12",
        " largest residual force= 0.25 in node 5 and dof 2",
        "Total elapsed time (seconds) = 0.013",
        "Stack = 0 bytes.",
        " Max camber    =     NaN  at x =   0.403",
        "Generating 1-4 interactions: fudge = 0.5",
        "Warning: step = 3, size = 0.1",
    ],
)
def test_a_line_of_a_solvers_log_is_not_stored(tmp_path, line):
    assert read(tmp_path, f"{line}\ncost = 1\n") == {"cost": 1}


def test_the_further_outputs_of_a_script_are_stored(tmp_path):
    text = "cost = 1\nstress at root = 2\nStep 3: rate = 0.1, drag = 3\n"
    text += "mass = 4 kg.\nRead time = 5\nmax load = 6.\n"
    stored = {"cost": 1, "stress at root": 2, "drag": 3, "mass": 4, "Read time": 5, "max load": 6}
    assert read(tmp_path, text) == stored


@pytest.mark.parametrize(
    ("name", "line"),
    [("patch", BANNER), ("cumulative", CONTINUITY), ("size", "Reading mesh with cells = 400, size = 3\n")],
)
def test_a_line_of_the_log_overrides_no_result(tmp_path, name, line):
    for text in (f"{name} = 0.5\n{line}", f"{line}{name} = 0.5\n", f"{line}0.5\n"):
        assert read(tmp_path, text, name) == {name: 0.5}
    assert read(tmp_path, f"{name} = 0.5\ncost = 1\n{line}") == {"cost": 1, name: 0.5}


def test_a_scripts_own_sentence_still_gives_the_last_value(tmp_path):
    assert read(tmp_path, "cost = 9\nConverged after 12 steps with residual = 0, cost = 2\n") == {"cost": 2}


def test_a_sentence_is_read_if_asked_for_and_a_banner_only_if_the_output_is_listed(tmp_path):
    assert read(tmp_path, CONTINUITY, "cumulative") == {"cumulative": 7e-20}
    assert read(tmp_path, "Create mesh for time = 71\n", cost=OutputSource(key="Create mesh for time")) == {
        "cost": 71
    }
    assert read(tmp_path, BANNER, "patch", patch=OutputSource()) == {"patch": 200626}
    with pytest.raises(UnreadableOutput, match="not found"):
        read(tmp_path, BANNER, "patch")


def test_the_only_bare_number_counts_before_a_line_that_closes_the_run(tmp_path):
    assert read(tmp_path, "solving\n42\nngspice-39 done\n") == {"cost": 42}
    for text in ("7\nsolving\n42\nDone\n", "42\nnot finished\n", "42\nfinished with errors\n"):
        with pytest.raises(UnreadableOutput, match="not found"):
            read(tmp_path, text)
