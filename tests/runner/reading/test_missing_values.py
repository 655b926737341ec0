"""A value that is missing fails the takes that need it, and no other."""

import subprocess

import pytest

from memde_runner.folder import STDERR, STDOUT
from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.outputs import OutputSource, read_outputs

SPELLINGS = [
    "NA",
    "N/A",
    "<NA>",
    "null",
    "None",
    "nil",
    "--",
    "?",
    "-nan(ind)",
    "1.#QNAN",
    "FAILED",
    "undefined",
]
TAKES = ["first", "last", "min", "max", "mean", "all"]
# With three values of which one is missing: for its place, what can still be read.
READABLE = [{"last": 3.5}, {"first": 1.5, "last": 3.5}, {"first": 1.5}]


def read(folder, **source):
    """The output's value, or None if it fails."""
    try:
        return read_outputs(folder, [], {"f": OutputSource(**source)})["f"].value
    except UnreadableOutput:
        return None


def readable(folder, **source):
    values = {take: read(folder, **source, take=take) for take in TAKES}
    return {take: value for take, value in values.items() if value is not None}


def three_lines(line, place, missing):
    return "".join(line.format(missing if i == place else i + 1.5, i=i) + "\n" for i in range(3))


@pytest.mark.parametrize(
    ("heading", "line", "source"),
    [
        ("", "f = {} N", {"regex": r"f = ([\d.]+) N"}),
        ("", "f: {}", {"regex": r"^f: ([-+\d.e]+)"}),
        ("", "f={}, g=7", {"regex": r"f=([\d.]+)"}),
        ("", "f = {}", {"regex": r"f\D*([\d.]+)"}),
        ("step,f\n", "{i},{}", {"column": "f"}),
        ("# case f g\n", "c{i} {0} {0}", {"column": "f"}),
        ("f\n", "{}", {"column": "f"}),
    ],
)
def test_a_missing_value_in_any_spelling_fails_the_takes_that_need_it(tmp_path, heading, line, source):
    for missing in SPELLINGS + [""] * ("regex" in source):
        for place, expected in enumerate(READABLE):
            (tmp_path / STDOUT).write_text(heading + three_lines(line, place, missing))
            assert readable(tmp_path, **source) == expected, (missing, place)


@pytest.mark.parametrize("line", ["f = {}", "g = 7, f = {}, h = 8", '{{"f": {}}}', '{{"f": "{}"}}'])
def test_no_earlier_value_stands_in_for_a_missing_one_by_name(tmp_path, line):
    for missing in [*SPELLINGS, ""]:
        for place, expected in enumerate(READABLE):
            (tmp_path / STDOUT).write_text(three_lines(line, place, missing))
            assert read(tmp_path) == expected.get("last"), (missing, place)


@pytest.mark.parametrize(
    ("text", "regex"),
    [
        ("f = 1.5 N\nf = failed\n", r"f = (\S+) N"),
        ("f=1.5 f=NaN\n", r"f=([\d.]+)"),
        ("f = 1.5 at node 3\nf = NaN at node 12\n", r"f.*?([\d.]+)"),
        ("f = 1.5\nf =\n3 warnings\n", r"f\s*=\s*(\S+)"),
        ("1.5\nnan\n", r"^([\d.]+)$"),
    ],
)
def test_no_other_number_stands_in_for_the_last_value_of_a_pattern(tmp_path, text, regex):
    (tmp_path / STDOUT).write_text(text)
    assert readable(tmp_path, regex=regex) == {"first": 1.5}


@pytest.mark.parametrize(
    ("text", "regex"),
    [
        ("drag 1.5\ndrag error = 0.01\ndrag missing for 3 faces\n", r"^drag ([\d.]+)"),
        ("--- Energy ---\nEnergy\n---\nEnergy 1.5\n", r"Energy\s+([\d.]+)"),
        ("Energy:\n  Energy: 1.5\n", r"Energy: (\S+)"),
        ("residual inf norm 1.5\n", r"residual.*?([\d.]+)"),
        ("step 1 rate = nan loss = 1.5\n", r"step.*loss = (\S+)"),
        ("points:    1.5\ninternal points: 0\n", r"points:    (\S+)"),
        ("a = 2 at= 1.5\n meas tran b when v(b)=1 failed!\n", r"at= (\S+)"),
        ("x =\n\n   1.5\n", r"x =\s*(\S+)"),
    ],
)
def test_a_title_or_a_sentence_is_no_missing_value(tmp_path, text, regex):
    (tmp_path / STDOUT).write_text(text)
    assert readable(tmp_path, regex=regex) == dict.fromkeys(TAKES, 1.5)


@pytest.mark.parametrize(
    ("result", "failure", "regex"),
    [
        ("f: MAX(v(out))={} FROM 0 TO 1", 'Measurement "f" FAIL\'ed', r"^f: .*=(\S+) FROM"),  # LTspice
        ("F = {} at time = 1e-3", "F = FAILED", r"^F = (\S+) at time"),  # Xyce
        (" f=  {}  targ= 3n  trig= 1n", " f= failed", r"f=\s*(\S+)\s+targ"),  # HSPICE
        ("f{i}   =  {}", " meas ac f{i} when vdb(out)=0 failed!", r"^f\d\s*=\s*(\S+)"),  # ngspice
    ],
)
def test_a_failed_measurement_is_a_missing_value(tmp_path, result, failure, regex):
    for place, expected in enumerate(READABLE):
        lines = [(failure if i == place else result).format(i + 1.5, i=i) for i in range(3)]
        (tmp_path / STDOUT).write_text("\n".join([*lines, 'Measurement "other" FAIL\'ed']))
        assert readable(tmp_path, regex=regex) == expected


def test_a_number_in_the_message_of_a_failure_is_no_result(tmp_path):
    (tmp_path / STDOUT).write_text(" meas ac ugf when vdb(out)=0 failed!\n")
    assert readable(tmp_path, regex=r"ugf.*=\s*(\S+)") == {}


def test_a_failure_on_standard_error_that_no_run_accounts_for_fails_every_take(tmp_path):
    (tmp_path / STDOUT).write_text("f = 1.5\ng = 2.5\n")
    (tmp_path / STDERR).write_text(" .measure tran f when v(out)=7 failed!\n")
    assert (readable(tmp_path, regex=r"f = (\S+)"), read(tmp_path, key="g")) == ({}, 2.5)
    with pytest.raises(UnreadableOutput, match="does not say in which run"):
        read_outputs(tmp_path, ["f"], {})


@pytest.mark.parametrize(
    "analysis",
    [
        ".tran 10u 5m\n.measure tran f when v(out)=0.5",
        ".control\ntran 10u 5m\nmeas tran f when v(out)=0.5\nquit\n.endc",
        ".control\ntran 10u 5m\nmeas tran half when v(out)=0.5\nlet f = half\nprint f\nquit\n.endc",
    ],
)
@pytest.mark.parametrize("place", range(3))
@pytest.mark.needs("ngspice")
def test_a_corner_that_ngspice_cannot_measure_fails_the_takes_that_need_it(tmp_path, analysis, place):
    with (tmp_path / STDOUT).open("a") as out, (tmp_path / STDERR).open("a") as errors:
        for corner in range(3):
            resistor = "100k" if corner == place else "1k"  # too slow to reach half of the step
            circuit = f"* rc\nV1 in 0 pulse(0 1 0 1n)\nR1 in out {resistor}\nC1 out 0 1u\n{analysis}\n.end\n"
            (tmp_path / "rc.cir").write_text(circuit)
            subprocess.run(["ngspice", "-b", "rc.cir"], cwd=tmp_path, stdout=out, stderr=errors, check=True)
    expected = dict.fromkeys(READABLE[place], pytest.approx(0.693e-3, rel=1e-2))  # RC ln 2
    assert readable(tmp_path, regex=r"^f\s*=\s*(\S+)") == expected
    assert read(tmp_path) == expected.get("last")
