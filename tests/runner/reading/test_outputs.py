import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memde_runner.folder import STDOUT
from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.named import MAX_EXTRA_OUTPUTS
from memde_runner.reading.outputs import OutputSource, read_outputs


def read(folder, data, source=None):
    (folder / STDOUT).write_bytes(data if isinstance(data, bytes) else data.encode())
    readings = read_outputs(folder, ["cost"], {"cost": source} if source else {})
    return {name: reading.value for name, reading in readings.items()}


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        ("cost = 1.5", 1.5),
        ("cost=1.5D+03\n", 1500),
        ("  cost =  -1.0-100\n", -1e-100),
        ("cost = 0.1+101\n", 1e100),
        ("cost = .5 kg (converged)\n", 0.5),
        ("****\nstarting\n  -.5\n", -0.5),
        ("cost = \u22122.5\n", -2.5),
        ("cost = 9\r\ncost = 2\r\n", 2),
        ("50%\rcost = 2\r", 2),
        ("cost = NaN\ncost = 2\ninitial cost = 7\n", 2),
        ("iter = 3, cost = 4 at= 5\n", 4),
        ("\x1b[32mcost\x1b[0m = \x1b[1m4\x1b[0m\n", 4),
        (b"\xff\x00\xe9t\xe9\ncost = 4 \xb0C\n", 4),
        ("cost = 4\r\n".encode("utf-16"), 4),
        ("cost = 4\r\n".encode("utf-16-le"), 4),
        ("cost = 4\r\n".encode("utf-8-sig"), 4),
        ('{"cost": 0.1}', 0.1),
        ('log\n{"cost": 9}\n{\n "parts": [\n {"cost": 5}\n ],\n "cost": 2\n}\nbye\n', 2),
        ("-1e-7\n", -1e-7),
        ("solving\n42\n", 42),
        ("cost = 0.30000000000000004", 0.1 + 0.2),
    ],
)
def test_it_reads_what_programs_print(tmp_path, printed, value):
    assert read(tmp_path, printed)["cost"] == value


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "*****",
        "-Infinity",
        "1.#INF",
        "-1.#IND00",
        "1,5",
        "1,234.5",
        "1 234",
        "1.2.3",
        "1e999",
        "1.0E***",
        "12:30",
        "0x1F",
        "",
        "1.5e",
        "1.5k",
        "0.25-",
        "1 234.5",
        "failed",
    ],
)
def test_what_is_no_number_is_a_failure_even_after_an_earlier_number(tmp_path, text):
    with pytest.raises(UnreadableOutput, match="not a finite number"):
        read(tmp_path, f"cost = 1\ncost = {text}\n")


@pytest.mark.parametrize(
    "printed", ["", "1\n2\n3\n", "1\nnan\n", '{"cost": null}', '{"cost": NaN}', '{"cost": true}', "cost == 3"]
)
def test_output_without_the_number_is_a_failure(tmp_path, printed):
    with pytest.raises(UnreadableOutput, match='output "cost" in standard output'):
        read(tmp_path, printed)


def test_a_missing_output_names_those_that_are_there(tmp_path):
    with pytest.raises(UnreadableOutput, match=r"it gave .*Cost"):
        read(tmp_path, "Cost = 1\n")


def test_further_numbers_are_kept_up_to_a_limit(tmp_path):
    assert read(tmp_path, "cost = 1\nmax stress = 2\nmode = fast\n") == {"cost": 1, "max stress": 2}
    outputs = read(tmp_path, "".join(f"t{i} = 1\n" for i in range(900)) + "cost = 3\n")
    assert (outputs["cost"], len(outputs)) == (3, MAX_EXTRA_OUTPUTS + 1)


@pytest.mark.parametrize(("take", "value"), [("last", 3), ("first", 2), ("min", 1), ("max", 6), ("mean", 3)])
@pytest.mark.parametrize(
    "table",
    [
        "t,Cd\n#DIV/0!,2\n1,6\n2,1\n3,3\n",
        'Cd over time\r\n\r\n"t";"CD"\r\n0;2,0\r\n1;6,0\r\n\r\n2;1,0\r\n3;3,0\r\n',
        "# t\tCd\n0\t2\n1\t6\n# restart\n2\t1\n3\t0.3D+01\n",
        "  t   Cd\n  0   2.0\n  1   6.0\n  2   1.0\n  3   3.0  \n",
    ],
)
def test_a_column_is_reduced_to_one_number(tmp_path, table, take, value):
    (tmp_path / "forces.csv").write_text(table, newline="")
    assert read(tmp_path, "", OutputSource("forces.csv", column="Cd", take=take)) == {"cost": value}


def test_a_nan_in_a_column_spoils_its_maximum(tmp_path):
    with pytest.raises(UnreadableOutput, match="nan"):
        read(tmp_path, "Cd\n1\nnan\n2\n", OutputSource(column="Cd", take="max"))


def test_nested_json_and_regular_expressions_are_read_from_files(tmp_path):
    (tmp_path / "r.json").write_text('{"modes": [{"hz": 7.5}]}')
    assert read(tmp_path, "", OutputSource("r.json", key="modes.0.hz")) == {"cost": 7.5}
    assert read(tmp_path, "TOTAL 1\r\nTOTAL 2.5D0\r\n", OutputSource(regex=r"^TOTAL (\S+)$")) == {"cost": 2.5}
    with pytest.raises(UnreadableOutput, match=r'wrote no file "gone\.txt"'):
        read(tmp_path, "", OutputSource("gone.txt"))


@pytest.mark.slow
def test_a_log_of_hundreds_of_megabytes_is_read_in_bounded_memory(tmp_path):
    log = tmp_path / STDOUT
    with log.open("w") as file:
        file.write("cost = 2\n")
        file.writelines(["x" * 1_000_000] * 100)  # one line
        file.writelines([("\n" + "residual " * 20) * 5_000] * 120)
    tracemalloc.start()
    outputs = read_outputs(tmp_path, ["cost"], {})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    size = log.stat().st_size
    log.unlink()
    assert {name: reading.value for name, reading in outputs.items()} == {"cost": 2}
    assert size > 200e6 and peak < 50e6


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.binary() | st.text('cost=,;{}":\n\r 01.eD-+\0').map(str.encode),
    st.sampled_from([None, OutputSource(column="cost")]),
)
def test_any_bytes_give_finite_numbers_or_a_clean_failure(tmp_path_factory, data, source):
    with suppress(UnreadableOutput):
        assert all(abs(v) < float("inf") for v in read(tmp_path_factory.getbasetemp(), data, source).values())


@pytest.mark.parametrize(
    "text",
    [
        *(
            "7.1e-01,-4.5e-01",
            "7.1e-01, -4.5e-01",
            "(1.5,2.5)",
            "1.5+2.0j",
            "1.5 + 2.0j",
            "1.5 - 2i",
            "1.5 +j2",
        ),
        *("1.000 e 6", "1.5 E+03", "1.5 x 10^3", "1.5\u00d710\u00b3", "1.5 * 10**3", "10^3", "1.23(4)e-5"),
        *("1/3", "1 / 3", "1 1/2", "1_000", "1'000", "1\u2009000", "1.234 567", "2 min 30 s", "1.5\u222030"),
        *("1.5e+", "1.5\0\0", "1.5-", "3 million"),
    ],
)
def test_a_part_of_a_number_is_never_read(tmp_path, text):
    with pytest.raises(UnreadableOutput, match="in line 2 is not a finite number"):
        read(tmp_path, f"cost = 1\ncost = {text}\n")


@pytest.mark.parametrize(
    "rest",
    [
        *("%", "\u00b0C", ".", ";", ",", ")", "/s", " m/s", " eV", " J", " in 3 steps", ", 20 iterations"),
        *(
            " +/- 0.1",
            "+/-0.1",
            "\u00b10.1",
            "(3)",
            " (2.5 %)",
            "   0.001",
            " e = 3",
            " x = 10",
            " - converged",
        ),
    ],
)
def test_a_whole_number_is_read_whatever_follows(tmp_path, rest):
    assert read(tmp_path, f"cost = 1.5{rest}\n")["cost"] == 1.5


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        ("cost = 9\nmass = 1.5 kg, cost = 2 EUR\n", 2),
        ("cost = 9\nmass = 1.5 kg cost = 2\n", 2),
        ("cost = 9\nstate = not converged; cost = 2\n", 2),
        ("cost = 2\nmass = 1 (before: mass = 3, cost = 9)\n", 2),
        ("cost = 2\nmass = 1, initial cost = 9\n", 2),
        ("cost                =  9.9e-01 at=  5.0e-03\n", 0.99),
        ("cost: MAX(v(out))=4.75 FROM 0 TO 0.001\n", 4.75),
        ("cost: v(out)=-0.25 at 0.001\n", -0.25),
        ("cost: vmax/vin=2\n", 2),
        ("cost: v(out)=vmax/sqrt(2) AT 252.5\n", 252.5),
        ("cost = 2\ncost: abs(error)=1e-3\n", 2),
        ("4\nsolving\n1.5\n\n", 1.5),
        ('{"cost": 2, "residual": -nan}\n', 2),
        ('{"cost": 2}\ncost = 9\n', 2),
        ('{"cost": "2", "a": {}, "b": [[], [1]], "c": "x\\"}"}\n{done}\n', 2),
        ('{"cost": 9, "ste\n{"cost": 2}\n', 2),
        ('[\n {"cost": 9},\n {"cost": 2}\n]\n', 2),
        ('{"cost": 9}\n' * 50 + '{\n"parts": [\n' + '{"cost": 5},\n' * 50 + '{}],\n"cost": 2}\n', 2),
        (f"cost = {1e250:f}\n", 1e250),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_last_value_wins_in_every_form(tmp_path, printed, value):
    assert read(tmp_path, printed)["cost"] == value


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ('{"cost": 3}\n{"cost": -nan}\n', '"-nan" in line 2'),
        ('{"cost": 3}\n{"cost": *****}\n', "overflowed"),
        ('{"cost": 3}\n{"cost": 1,5}\n', "not valid"),
        ('{"cost": 3}\n{"cost": 1.2', "cut off"),
        ('{"cost": 3}\n{"step": 2, "co', "cut off"),
        ("{\"cost\": 3}\n{'cost': nan}\n", "not valid"),
        ('{"cost": 3}\n{"error": "diverged"}\n', "not found"),
        ('cost = 3\n{"cost": inf}\n', '"inf" in line 2'),
        ('{"cost": 3}\ncost = nan\n', '"nan" in line 2'),
        ('{\n "state": oh no,\n "parts": [\n  {"cost": 5}\n ],\n "cost": 1\n}\n', "not valid"),
        ("cost = 3\nmass = 1 kg, cost = nan\n", '"nan" in line 2'),
        ('cost: MAX(v(a))=1 FROM 0 TO 1\nMeasurement "cost" FAIL\'ed\n', '"failed" in line 2'),
        ("cost = 1\n .meas tran cost when v(out)=7 failed!\n", '"failed" in line 2'),
        ("cost: v(out)=0.5 AT 0.00069\n", "either number"),
        ("cost: v(out)=(-3.01dB,-45\u00b0) at 1000\n", "complex"),
        ("4\ngiving up\n", 'its last line is "giving up"'),
        ("4\nsolving\n-nan\n", '"-nan" in line 3'),
        ("4\nsolving\n******\n", "not found"),
        ("Total cost: 12\n", 'line 1 is "Total cost: 12"'),
        ("", "it is empty"),
    ],
)
def test_no_earlier_value_stands_in_and_the_failure_says_what_was_there(tmp_path, printed, cause):
    with pytest.raises(UnreadableOutput, match=cause):
        read(tmp_path, printed)


def test_stray_phrases_do_not_crowd_the_outputs(tmp_path):
    log = "Blunt trailing edge.  Gap = 0.00252\nDoing analysis at TEMP = 27\n"
    log += "cost = 1 at= 3\nangle of attack = 2\n"
    assert read(tmp_path, log) == {"cost": 1, "angle of attack": 2}
    assert (
        read(tmp_path, "".join(f"node {i} = 1\n" for i in range(900)) + "cost = 3\nlift = 4\n")["lift"] == 4
    )
    assert read(tmp_path, log, OutputSource(key="Blunt trailing edge.  Gap"))["cost"] == 0.00252


def test_each_output_knows_its_line(tmp_path):
    (tmp_path / STDOUT).write_text("filler\n" * 200_000 + 'a = 1\n{\n "b": [2,\n 3]\n}\nt,c\n1,9\n2,4\nD 5\n')
    sources = {
        "b": OutputSource(key="b.1"),
        "c": OutputSource(column="c", take="max"),
        "d": OutputSource(regex=r"D (\S+)"),
    }
    readings = read_outputs(tmp_path, ["a"], sources)
    assert [(readings[name].line - 200_000, readings[name].text) for name in "abcd"] == [
        (1, "a = 1"),
        (4, "3]"),
        (7, "1,9"),
        (9, "D 5"),
    ]
