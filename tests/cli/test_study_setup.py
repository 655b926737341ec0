import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memde_cli import study_setup

GOOD = """name = "bracket"  # größer
budget = 600
[variables]
t = { min = 0.5, max = 8.0, start = 3.0 }
ribs = { min = 0, max = 6, type = "int" }
metal = { choices = ["steel", "tin"] }
[objective]
maximize = "life"
[constraints]
stress = { max = 250.0 }
[simulator]
command = ["echo", "{{t}}"]
"""


def read(folder, data):
    (folder / "study.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    study = study_setup.read(folder / "study.toml")
    return study, study.simulator()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_study_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    study, simulator = read(tmp_path, GOOD.replace("\n", "\r\n").encode(encoding))
    definition = study.definition
    assert (study.name, definition.budget, definition.maximize) == ("bracket", 600, True)
    assert [(v.name, v.kind, v.max) for v in definition.variables] == [
        ("t", "float", 8),
        ("ribs", "int", 6),
        ("metal", "choice", 1),
    ]
    assert simulator.needed == ("life", "stress")


def test_objectives_are_names_or_lists_and_keep_the_order_of_the_file(tmp_path):
    study, _ = read(tmp_path, GOOD.replace('"life"', '"life"\nminimize = ["mass", "cost"]'))
    found = [(objective.name, objective.maximize) for objective in study.definition.objectives]
    assert found == [("life", True), ("mass", False), ("cost", False)]


def test_a_program_that_runs_as_a_job_need_not_be_on_this_machine(tmp_path):
    _, simulator = read(tmp_path, GOOD.replace("echo", "no-such-solver") + "[simulator.slurm]\nntasks = 4")
    assert simulator.slurm == {"ntasks": 4}


def test_a_code_page_in_a_value_is_refused_with_its_line(tmp_path):
    with pytest.raises(ValueError, match="line 6 is not UTF-8"):
        read(tmp_path, GOOD.replace("tin", "étain").encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget = 600", "", '"budget" is missing'),
        ("0.5", "0,5", "decimal point"),
        ('"bracket"', "\u201cbracket\u201d", "straight quotes"),
        ("maximize", "maximise", 'did you mean "maximize"'),
        ('maximize = "life"', "", "needs one of minimize"),
        ("command", "comand", 'did you mean "command"'),
        ('["echo", "{{t}}"]', '"echo 1"', "a command is a list"),
        ('"echo"', '"no-such-solver"', "must be on the PATH"),
        ("{{t}}", "{{metal:.3f}}", "format does not suit"),
        ("[simulator]", '[simulator]\ntemplates = ["gone.in"]', 'no file "gone.in"'),
        ("[simulator]", '[simulator]\ncopy = { "../x" = "study.toml" }', "no place inside"),
        (
            "[simulator]",
            '[simulator]\nlink = { d = "." }\ncopy = { "d/x" = "study.toml" }',
            "would be written into",
        ),
        ("[simulator]", '[simulator]\ncopy = { all = "/" }', "holds the evaluations' own folders"),
        ("[simulator]", "[simulator]\ntimeout = 0", "timeout must be above 0"),
        ("[simulator]", '[simulator]\nencoding = "hex"', "unknown encoding"),
        ("[simulator]", '[simulator]\noutputs.life = { regex = "life" }', "exactly one group"),
        ("[simulator]", '[simulator]\noutputs.life = { regex = "(" }', "regex: missing"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=r"study\.toml: .*" + re.escape(message)):
        read(tmp_path, GOOD.replace(old, new))


KEYS = [
    "name",
    "seed",
    "algorithm",
    "target",
    "workers",
    "options",
    "variables.v",
    "objective",
    "constraints.c",
    "constants.k",
    "derived.d",
    "objective.maximize",
]
KEYS += [
    f"simulator.{key}"
    for key in [
        "commands",
        "templates",
        "copy",
        "link",
        "env",
        "outputs",
        "outputs.o.take",
        "timeout",
        "retries",
        "keep",
        "encoding",
        "slurm",
    ]
]
VALUES = st.recursive(
    st.sampled_from(["1", "-1", "nan", "true", '""', '"a"', '"\\u0000"', "2020-01-01", "1e400", "9" * 400]),
    lambda inner: (
        inner.map("[{}]".format)
        | st.builds("{{ {} = {} }}".format, st.sampled_from(["min", "choices", "a"]), inner)
    ),
    max_leaves=3,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_under_any_key_is_taken_or_cleanly_refused(tmp_path_factory, key, value):
    text = 'budget = 5\nvariables.x = { min = 0, max = 1 }\nobjective.minimize = "f"\n'
    text += f'simulator.command = ["echo"]\n{key} = {value}\n'
    with suppress(ValueError):
        assert read(tmp_path_factory.getbasetemp(), text)[0].definition.budget == 5


FIT = {
    "measured.file": '"data.csv"',
    "measured.y": "1",
    "simulated.file": '"sim.txt"',
    "simulated.y": "1",
}
FIT_KEYS = [*FIT, "sigma", "sigma.column", "weight", "loss", "loss_scale", "name", "simulated.after"]
FIT_KEYS += [f"measured.{key}" for key in ("x", "worksheet", "encoding", "decimal", "percent")]


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.sampled_from(FIT_KEYS), VALUES, st.sets(st.sampled_from(["measured.file", "simulated.file"])))
def test_any_value_in_a_fit_is_taken_or_cleanly_refused(tmp_path_factory, key, value, left_out):
    folder = tmp_path_factory.getbasetemp()
    (folder / "data.csv").write_text("a\n1\n2\n")
    table = "".join(f"{k} = {v}\n" for k, v in (FIT | {key: value}).items() if k not in left_out)
    text = f'budget = 5\nvariables.x = {{ min = 0, max = 1 }}\nsimulator.command = ["echo"]\n[[fit]]\n{table}'
    with suppress(ValueError):
        assert len(read(folder, text)[0].definition.fits) == 1
