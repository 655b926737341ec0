"""Outputs that are vectors: the right numbers, or a failure that names the cause."""

import json
import re

import numpy as np
import pytest

from memde.base.limits import MAX_NUMBERS
from memde_runner.folder import STDOUT
from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.outputs import OutputSource, read_outputs

COLUMN, MATCHES = {"column": "v", "take": "all"}, {"regex": r"v=([\d.]+)", "take": "all"}


def read(folder, text, source):
    (folder / STDOUT).write_text(text)
    readings = read_outputs(folder, ["v"], {"v": OutputSource(**source)})
    return {name: reading.value for name, reading in readings.items()}


@pytest.mark.parametrize(
    ("text", "source", "numbers"),
    [
        ("t,v\ns,V\n0,1.5\n1,-2D+1\n2,3\nTotal,9\n", COLUMN, [1.5, -20, 3]),
        ("t  v\n0  1\n1  2\nWarning: slow\n\nt  v\n2  3\n3  4\n", COLUMN, [1, 2, 3, 4]),
        ("A\nt  v\n0  1\n1  2\n\nPart B\nt  v\n0  3\n1  4\n", COLUMN | {"after": "Part B"}, [3, 4]),
        ("0 5\n1 6\n", {"column": 2, "take": "all"}, [5, 6]),
        ("t,v\n0,7\n", COLUMN, 7),
        ("v=1 v=2\nother=-9\nv=3\n", MATCHES, [1, 2, 3]),
        ("v 1 tol 1e-5\nv 2 tol 1e-5\n", {"regex": r"v.*?([\d.]+)", "take": "all"}, [1, 2]),
        ('log\n{"v": [9]}\n{"n": 2, "v": [1, 2.5e0,\n -3]}\n', {}, [1, 2.5, -3]),
        ('v = 8\n{"v": [1, 2]}', {}, [1, 2]),
        ('{"a": {"b": [[1, 2], [3, 4]]}}', {"key": "a.b.1"}, [3, 4]),
        ('{"a": {"b": [[1, 2], [3, 4]]}}', {"key": "a.b.*.1"}, [2, 4]),
        ('{"modes": [{"hz": 5, "q": 1}, {"hz": 6}]}', {"key": "modes.*.hz"}, [5, 6]),
        ("[info] done\n[1, 2, 3]\n", {"key": "*"}, [1, 2, 3]),
        ('[\n {"t": 0, "v": 4},\n {"t": 1, "v": 5}\n]\n', {"key": "*.v"}, [4, 5]),
    ],
)
def test_it_reads_columns_matches_and_arrays(tmp_path, text, source, numbers):
    assert read(tmp_path, text, source)["v"] == numbers


@pytest.mark.parametrize(
    ("text", "source", "cause"),
    [
        ("t,v\n0,1\n1,NaN\n2,3\n", COLUMN, '"NaN" in line 3'),
        ("t,v,w\n0,1,1\n1,,1\n2,3,1\n", COLUMN, "in line 3"),
        ("t,v\n0,1.250\n1,2.500\n2,3.7", COLUMN, "the last row is cut off"),
        ("A\nt  v\n0  1\n1  2\n\nPart B\nt  v\n0  3\n1  4\n", COLUMN, "lines 3 and 8 both have the column"),
        ("v=1\nv=NaN\nv=3\n", MATCHES, 'does not match "NaN"'),
        ("v=1 v=-2 v=3\n", MATCHES, 'does not match "-2"'),
        ("1.0\n*****\n1.0\nnan\n", {"regex": r"^([\d.]+)$", "take": "all"}, "line 2"),
        ('{"v": [1, NaN, 3]}', {}, '"NaN" at "v.1"'),
        ('{"v": [1, null]}', {}, '"null" at "v.1"'),
        ('{"v": [1, 2, []]}', {}, 'no number at "v.2"'),
        ('{"v": [[1, 2], [3, 4]]}', {}, 'a key such as "v.*.0"'),
        ('{"v": []}', {}, "is empty"),
        ('{"v": {"0": 1, "1": 2}}', {}, "not found"),
        ('{"m": [{"hz": 5}, {"q": 6}]}', {"key": "m.*.hz"}, 'no number at "m.1.hz"'),
        ('{"v": [1, 2]}\n{"v": [3, 4', {}, "cut off"),
        ('{"v": [1, 2]}\n{"n": 3,', {}, "cut off"),
        ('{"v": [1, 2]}\nv = NaN\n', {}, '"NaN" in line 2'),
        ("[1, 2]\n[3, 4", {"key": "*"}, 'no JSON array fits "*"'),
    ],
)
def test_no_number_is_passed_over(tmp_path, text, source, cause):
    with pytest.raises(UnreadableOutput, match=re.escape(cause)):
        read(tmp_path, text, source)


def test_long_vectors_come_whole_and_their_elements_are_not_stored_again(tmp_path):
    numbers = np.random.default_rng(1).normal(size=60_000).tolist()  # over a block, in each form
    assert read(tmp_path, json.dumps({"v": numbers, "n": 1}, indent=1), {}) == {"v": numbers, "n": 1}
    assert (
        read(tmp_path, "t,v\n" + "".join(f"{i},{n}\n" for i, n in enumerate(numbers)), COLUMN)["v"] == numbers
    )


def test_the_limit_is_on_all_the_vectors_of_a_trial(tmp_path):
    (tmp_path / STDOUT).write_text(json.dumps({"a": [1] * (MAX_NUMBERS // 10)}))
    sources = {f"v{i}": OutputSource(key="a") for i in range(11)}
    with pytest.raises(UnreadableOutput, match=rf'"v10".*{MAX_NUMBERS} numbers in all'):
        read_outputs(tmp_path, [], sources)


def test_an_objective_is_one_number(tmp_path):
    (tmp_path / STDOUT).write_text('{"cost": [3, 2]}\n')
    with pytest.raises(UnreadableOutput, match=r'"cost".*it is a vector.*\[derived\]'):
        read_outputs(tmp_path, ["cost"], {}, single=["cost"])
    (tmp_path / STDOUT).write_text('{"cost": [3, 2]}\ncost = 2\n')
    assert read_outputs(tmp_path, ["cost"], {}, single=["cost"])["cost"].value == 2


def test_an_optional_output_may_be_missing_but_not_unreadable(tmp_path):
    (tmp_path / STDOUT).write_text('cost = 1\n{"a": [1, 2]}\nc = NaN\n')
    assert list(read_outputs(tmp_path, ["cost"], {}, optional=["a", "b"])) == ["cost", "a"]
    with pytest.raises(UnreadableOutput, match='output "c"'):
        read_outputs(tmp_path, ["cost"], {}, optional=["c"])
