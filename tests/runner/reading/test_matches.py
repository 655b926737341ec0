"""Outputs that a regular expression finds."""

import pytest

from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.output_text import BLOCK
from memde_runner.reading.outputs import OutputSource, read_outputs


def read(folder, text, regex, **keys):
    (folder / "out").write_text(text)
    return read_outputs(folder, [], {"f": OutputSource("out", regex=regex, **keys)})["f"]


@pytest.mark.parametrize(
    ("text", "regex"),
    [
        ("f 1.5e-03", r"f ([\d.]+)"),
        ("f 1.5D+03", r"f ([-+\d.eE]+)"),
        ("f 1.0-100", r"f ([\d.]+)"),
        ("f 12.5", r"f (\d+)"),
        ("f 1.23456", r"f (\d\.\d{3})"),
        ("f 1,234,567", r"f (\d+)"),
        ("f 1,5", r"f ([\d.]+)"),
        ("f 1 234", r"f (\S+)"),
        ("f 1.5k", r"f ([\d.]+)"),
        ("f 1.#INF", r"f ([\d.]+)"),
        ("f 12:30", r"f (\d+)"),
        ("f 0.7,-0.4", r"f ([-\d.]+)"),
        ("f 1.5+2.0j", r"f ([\d.]+)"),
        ("Re = 1.000 e 6", r"Re = (\S+)"),
        ("f -1.5", r"f.*?([\d.]+)"),
        ("f 125", r"f.*(\d+)"),
        ("f .5", r"(\d+)$"),
        ("f 1e-05", r"(-?\d+)$"),
        ("f 1,234", r"(\d+)$"),
    ],
)
def test_a_capture_that_is_a_part_of_a_number_fails(tmp_path, text, regex):
    with pytest.raises(UnreadableOutput, match="only a part of the value"):
        read(tmp_path, text + "\n", regex)


@pytest.mark.parametrize(
    ("text", "regex", "value"),
    [
        ("took 1.5s", r"took ([\d.]+)", 1.5),
        ("R 1.5k", r"R ([\d.]+)k", 1.5),
        ("after 12 steps.", r"after (\d+)", 12),
        ("steps 12.", r"steps (\d+)", 12),
        ("MASS ......1.5", r"MASS \.+(\d\S*)", 1.5),
        ("run-5", r"(\d+)", 5),
        ("step 3/10", r"step (\d+)/", 3),
        ("step 3/10", r"/(\d+)", 10),
        ("last,1.5,2.5", r"last,([\d.]+)", 1.5),
        ("1,5", r"^\d+,(\d+)", 5),
        ("E   5.80000-100.50000", r"E +([\d.]+)", 5.8),
        ("E   5.80000-100.50000", r"(-[\d.]+)", -100.5),
        ("E   5.800001000.50000", r"E.{10}(.{10})", 1000.5),
        ("**** Energy ****\nEnergy 2", r"Energy +([\d.]+)", 2),
        ("f 2\nf information", r"(?:f|g) (?P<x>\d+(?:\.\d+)?)", 2),
    ],
)
def test_a_whole_number_is_read_from_among_other_text(tmp_path, text, regex, value):
    assert read(tmp_path, text + "\n", regex, take="max").value == value


@pytest.mark.parametrize("last", ["NaN", "-inf", "********", "-2.5", "1e-05", "failed"])
def test_an_earlier_match_does_not_stand_in_for_a_value_that_the_group_misses(tmp_path, last):
    with pytest.raises(UnreadableOutput, match="line 2"):
        read(tmp_path, f"drag 1.5 N\ndrag {last} N\n", r"drag ([\d.]+) N")


def test_a_match_is_found_where_two_blocks_of_a_large_file_meet(tmp_path):
    for filler in range(BLOCK - 24, BLOCK, 4):
        reading = read(
            tmp_path, "sum\n1\n" + "x" * filler + "\nsum\n3\n" + "y\n" * 9, r"^sum\n(\d+)", take="mean"
        )
        assert (reading.value, reading.count, reading.line) == (2, 2, 5)


def test_a_whole_number_that_a_group_for_decimals_misses_fails(tmp_path):
    with pytest.raises(UnreadableOutput, match='does not match "0"'):
        read(tmp_path, "f = 1.5\nf = 0\n", r"f = (\d+\.\d+)")


def test_after_leaves_out_the_matches_before_it(tmp_path):
    assert read(tmp_path, "f 1\nstage two\nf 2\nf 3\n", r"f (\d)", after="stage two", take="first").value == 2
    with pytest.raises(UnreadableOutput, match="nothing matches after line 2"):
        read(tmp_path, "f 1\nstage two\n", r"f (\d)", after="stage two")


@pytest.mark.parametrize(
    "sign",
    [
        "-?",
        r"\-?",
        "[-+]?",
        "[+-]?",
        "[ -]",
        "[ -]*",
        r"\s*-?",
        r"-?\s*",
        "(?:-|)",
        "-{0,1}",
        ".*?-?",
        r"\D*-",
    ],
)
def test_a_sign_that_the_pattern_names_beside_its_group_is_left_off(tmp_path, sign):
    text = "stress 1 -5.3E+02\nstress 2  1.2E+02\n"
    assert read(tmp_path, text, rf"^stress \d ?{sign} ?(\d\S*)$", take="max").value == 530


@pytest.mark.parametrize(
    ("text", "regex", "value"),
    [
        ("f -1.5", r"(?<=-)([\d.]+)", 1.5),
        ("f -1.5", r"(?x) f \s -? (\S+)  # the size", 1.5),
        ("f 1.5E+03", r"f (\S+)[eE][-+]\d+", 1.5),
        ("f 1.5E+03", r"f ([\d.]+)(?:E[-+]\d+)?", 1.5),
        ("f 1.5E-03", r"E([-+]\d+)", -3),
        ("f 1.5k", r"f ([\d.]+)[kM]?\b", 1.5),
        ("f 1.5m", r"f ([\d.]+)\s*\w+", 1.5),
        ("f 12.75", r"f (\d+)\.\d+", 12),
        ("f 12.75", r"f \d+\.(\d+)", 75),
        ("f 1.23456", r"f (\d\.\d\d)\d*", 1.23),
        ("f 1,234,567", r"f (\d+)(?:,\d{3})*", 1),
        ("f 1,234,567", r"f (\d+)(?:,\d{3}){1,2}", 1),
        ("f 12 345", r"f (\d+)\s+\d+", 12),
        ("f 12.000", r"f (\d+)", 12),
        ("E   5.800001000.50000", r"E +(\d\.\d{5})", 5.8),
        ("E   5.800001000.50000", r"E.{10}(\S+)", 1000.5),
        ("from 1.5-2.5", r"([\d.]+)$", 2.5),
    ],
)
def test_a_cut_that_the_pattern_asks_for_or_that_loses_nothing_is_read(tmp_path, text, regex, value):
    assert read(tmp_path, text + "\n", regex).value == value


@pytest.mark.parametrize(
    ("text", "regex"),
    [
        *(
            ("f = -1.5", rf"f{wildcard}([\d.]+)")
            for wildcard in (r"\D*", r"\W+", r"[^\d]*", "[ -~]*?", " = .")
        ),
        ("f -125.5", r"f.*-?(\d+\.\d+)"),
        ("f 1e-05", r"-?(\d+)$"),
        ("CL-0.52", r"CL\D*([\d.]+)"),
        ("f 1-5.300E+02", r"f.*?(\d\.\d+E\S+)"),
        ("f ... .5", r"f[ .]+(\S+)"),
        ("f 125", r"f \d+\s*(\S+)"),
        ("f 1.25", r"f ([\d.]+)\s*\d+"),
        ("f -1.5e-03", r"f -?([\d.]+)"),
        ("f 1.5e-03", r"f ([\d.]+)\S*"),
        ("f 1.5e-03", r"f ([\d.]+)\s*[a-z]+"),
        ("f 1.5e-03", r"f (\d+)\.\d+"),
        ("f 12.5.", r"f (\d+)\."),
        ("f 1.5k", r"f ([\d.]+).*"),
        ("Re = 1.000 e 6", r"Re = (\S+)\s"),
    ],
)
def test_what_a_wildcard_swallows_or_the_pattern_does_not_name_is_a_cut(tmp_path, text, regex):
    with pytest.raises(UnreadableOutput, match="only a part of the value"):
        read(tmp_path, text + "\n", regex)


@pytest.mark.parametrize("regex", [r"^s \d +([\d.]+)", r"^\w \d +([\d.]+)", r"^s \d  (\S+)"])
def test_a_number_that_the_pattern_misses_fails_only_the_extreme_that_it_would_be(tmp_path, regex):
    text = "s 1 -530\ns 2  120\n"
    assert read(tmp_path, text, regex, take="max").value == 120
    with pytest.raises(UnreadableOutput, match='does not match "-530"'):
        read(tmp_path, text, regex, take="min")
