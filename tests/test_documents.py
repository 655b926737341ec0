"""Every command and snippet of the README and the guides, run as a reader would.

The cluster guide runs beside the Slurm benchmark, in benchmarks/test_slurm.py.
"""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from documents import blocks, script, shell
from memde_cli import study_setup
from support import ROOT


@pytest.mark.needs("git", "make", file=".git")
def test_the_readme_from_the_top_in_a_fresh_copy(here, monkeypatch):
    monkeypatch.setenv("PIP_COMPILE", "0")  # most of what is installed is never imported
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    listed = subprocess.run(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, capture_output=True, text=True, check=True
    )
    for name in listed.stdout.splitlines():
        if (ROOT / name).exists():
            (here / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, here / name)
    # After the plain install: the wheel is whole, works outside the checkout, and has no extras.
    plain = """
        mkdir elsewhere; cd elsewhere
        memde proto | cmp - ../proto/memde/v1/optimizer.proto
        ! pip list | grep -iE "aiohttp|plotly|dask|distributed|optuna|pandas|gest" || exit 1
        memde plot my-study --db ../memde.db || echo "status $?"
        memde run ../study.toml --dask tcp://127.0.0.1:1 || echo "status $?"
        cd ..
    """
    from_git = """
        git init -q; git add -A; git -c user.name=test -c user.email=test@example.org commit -qm all
        cd elsewhere; pip install -q --no-deps --force-reinstall "git+file://$(dirname "$PWD")"
        memde plot my-study --db ../memde.db -o from-git.html
    """
    # The tests are not run inside this test, but make must know the targets that the README names.
    text = script("README.md").replace("make test", "make --dry-run test")
    text = text.replace("make demo", plain + "make demo")
    printed = shell(text.replace("python3", sys.executable) + from_git, here)
    for expected in (
        "100 of 100 evaluations, 0 failed",
        "pip install 'memde[ui]'\nstatus 1",
        "pip install 'memde[dask]'\nstatus 1",
        "60 of 60 evaluations",
        "page at http://127.0.0.1:",
        "2 of 60 evaluations, 1 failed",
        "wrote from-git.html",
    ):
        assert expected in printed
    assert "Traceback" not in printed
    assert float(re.search(r"best: acceleration = (\S+),", printed)[1]) < 0.9  # its start point gives 1.7


@pytest.mark.parametrize(
    ("page", "endings"),
    [
        ("guides/wrap-a-simulator", ["40 of 40 evaluations, 0 failed"]),
        ("guides/step-by-hand", ["3 imported"]),
        ("guides/stop-and-resume", ["50 of 50 evaluations"]),
        ("guides/write-a-client", ["service OptimizerService"]),
        ("guides/watch-a-run", ["wrote report.html", '"accepted": ["31"]']),
        ("operations", ["no studies", "wrote memde-20"]),
    ],
)
@pytest.mark.needs("curl", "openssl")
def test_the_commands_of_a_page_run(example, here, page, endings):
    example("", "examples")
    printed = shell(script(f"docs/{page}.md"), here)
    assert all(ending in printed for ending in endings), printed


def test_ci_runs_the_test_commands_of_the_readme():
    targets = re.findall(r"(?m)^make (test\S*)", script("README.md"))
    assert f"make {' '.join(targets)}" in (ROOT / ".ci/run").read_text().splitlines()


def numbers(text):
    return [float(number) for number in re.findall(r"(?<![\w.])-?\d+(?:\.\d*)?(?:e[-+]?\d+)?", text)]


@pytest.fixture
def outputs_of(here, server, capsys):
    """Runs the Python snippets of a page of docs/, and gives what each printed."""

    def run(code):
        exec(code.replace("127.0.0.1:50051", server.address), {})
        return capsys.readouterr().out

    return lambda page: [run(code) for kind, code in blocks(f"docs/{page}.md") if kind == "python"]


@pytest.mark.slow
def test_the_snippets_on_python_find_their_optima(outputs_of):
    minimized, stepped, served = outputs_of("python")
    assert numbers(minimized) == pytest.approx([2 / 3, 2 / 3, 2 / 3, 1 / 3, 300], abs=0.01)
    assert numbers(stepped) == pytest.approx([1, 0, 0, 1], abs=0.01) and stepped.endswith("True\n")
    assert numbers(served) == pytest.approx([0], abs=1e-4)


@pytest.mark.slow
def test_the_snippets_on_integrations_find_their_optima(outputs_of):
    scipy, optuna, gest, pandas = outputs_of("integrations")
    x = np.linspace(0.9, 1, 10_001)
    on_the_limit = (1 - x) ** 2 + 100 * (1.9 - x - x**2) ** 2
    best = x[on_the_limit.argmin()]
    assert numbers(scipy)[:3] == pytest.approx([best, 1.9 - best, on_the_limit.min()], rel=1e-3)
    assert numbers(optuna) == pytest.approx([1], abs=0.01)
    assert numbers(gest) == pytest.approx([0], abs=1e-4)
    heading, _, *rows = pandas.splitlines()
    assert {"x1", "x2", "value"} < set(heading.split()) and len(rows) == 3
    assert all(numbers(row)[1:] == pytest.approx([0, 0, 0], abs=0.01) for row in rows)


def test_the_snippet_on_noise_finds_the_optimum_within_its_standard_errors(outputs_of):
    ((*x, value, standard_error),) = map(numbers, outputs_of("noise"))
    assert x == pytest.approx([0.3, 0.3], abs=0.1)
    truth = np.square(np.subtract(x, 0.3)).sum()
    assert abs(value - truth) < 3 * standard_error < 3 * 0.02


def test_the_snippet_on_updating_loses_its_best_to_the_tighter_constraint(outputs_of):
    assert outputs_of("updating") == ["""('constraint "stress" max: 100.0 becomes 60.0',) 1 2\n"""]


@pytest.mark.slow
def test_the_snippets_on_conditions_print_what_their_comments_say(outputs_of):
    assert outputs_of("conditions") == ["2 ('l3',) 0.5\n", "180.0 32\n"]


def test_the_snippet_on_explaining_states_what_the_formulas_give(outputs_of):
    (printed,) = outputs_of("explaining")
    importance, prediction, *findings = printed.splitlines()
    assert importance.startswith("{'height': ")
    assert numbers(prediction)[0] == pytest.approx(12 * 40, rel=0.02)

    def least_mass(width, sag):
        return width * (1e6 / (width * sag)) ** (1 / 3)

    for name, eased in (("width", least_mass(9, 2)), ("sag", least_mass(10, 2.1))):
        (line,) = (line for line in findings if line.startswith(f"{name} is at its"))
        assert numbers(line)[2] == pytest.approx(least_mass(10, 2) - eased, rel=0.2)


def test_the_snippets_on_fitting_find_the_decay_within_their_standard_errors(outputs_of):
    (*found, error_1, error_2), (*found_again, error_3, error_4) = map(numbers, outputs_of("fitting"))
    errors = np.array([error_1, error_2, error_3, error_4])
    assert (abs(np.array(found + found_again) - [2, 1.3, 2, 1.3]) < 3 * errors).all()
    assert (errors < 0.1).all()


def test_the_snippet_on_objectives_prints_a_front_near_the_true_one(outputs_of):
    (printed,) = outputs_of("objectives")
    *front, compromise = map(numbers, printed.splitlines())
    width, height, mass, stiffness = np.transpose(front)
    assert mass == pytest.approx(width * height) and (np.diff(stiffness[mass.argsort()]) > 0).all()
    # For a given mass, the stiffest section is the tallest.
    most = mass * np.minimum(mass / 10, 80) ** 2 / 12
    assert len(front) >= 8 and np.median(stiffness / most) > 0.9
    assert compromise[:2] in [row[:2] for row in front]


@pytest.mark.filterwarnings("ignore:in trial 4")
def test_the_snippet_on_doubtful_results_prints_what_its_comments_say(outputs_of):
    (printed,) = outputs_of("doubtful-results")
    best, states, notice = printed.splitlines()
    assert (best, states) == ("0.15", str(["succeeded"] * 4 + ["failed"]))
    assert notice.startswith("in trial 4, value = 4.15e+100 lies so far from the other results")


@pytest.mark.parametrize("page", ["README.md", "docs/study-file.md", "docs/formulas.md"])
def test_the_study_files_in_the_documents_are_valid(page, here):
    (here / "study.toml").write_text(next(code for kind, code in blocks(page) if kind == "toml"))
    assert study_setup.read(here / "study.toml").definition.constraints
