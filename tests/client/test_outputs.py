import math

import pytest

from memde_client.outputs import read_outputs
from memde_client.templates import render


@pytest.fixture
def read(tmp_path):
    def read(data, needed=("f",)):
        (tmp_path / "out").write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_outputs(tmp_path / "out", needed)

    return read


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("step 1\nf = 3\nf = 2.5 kg\nmass=-1e-7\ntitle = none\n", {"f": 2.5, "mass": -1e-7}),
        (" f =  1.5D+03\r\n g = 1.0-100\r\n", {"f": 1500, "g": 1e-100}),
        ('log\n{"f": 1, "note": "fine", "ok": true}\n', {"f": 1}),
        ('{\n  "f": 1.5,\n  "deep": {\n "a": 1},\n  "g": 2\n}\nbye\n', {"f": 1.5, "g": 2}),
        ("****\nstarting\n  -.5\n", {"f": -0.5}),
        (b"\xb5m \xff\nf = 4\n", {"f": 4}),
        ("f = 4\r\n".encode("utf-16"), {"f": 4}),
        ("f = 4".encode("utf-8-sig"), {"f": 4}),
        pytest.param("x" * 2**21 + "g = 1\nf = 4\n", {"f": 4}, id="overlong line"),
    ],
)
def test_what_real_programs_print_is_read(read, text, outputs):
    assert read(text) == outputs


@pytest.mark.parametrize(
    "value", ["NaN", "-Infinity", "*****", "1,5", "1.5k", "1.#INF", "1.2.3", "", "failed"]
)
def test_what_is_no_number_never_becomes_one_nor_leaves_an_earlier_one_standing(read, value):
    assert math.isnan(read(f"f = 1\nf = {value}\n")["f"])


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "printed nothing"), ("F = 1", "it gave F"), ("1\n2\n", '"f = '), ("100\ndiverged", '"f = ')],
)
def test_a_missing_output_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_placeholders_keep_every_digit_and_other_braces_stay():
    values = {"a": 0.1 + 0.2, "n": 3, "m": "{{a}}", "on": True}
    text = "{{a}} {{ a:8.3f }} {{n:03d}} {{m}} {{on}} {a} {{1, 2}} {{{n}}}"
    assert render(text, values) == "0.30000000000000004    0.300 003 {{a}} true {a} {{1, 2}} {3}"


@pytest.mark.parametrize(
    ("text", "message"), [("{{widht}}", 'did you mean "width"'), ("{{width:d}}", "does not suit")]
)
def test_a_wrong_placeholder_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        render(text, {"width": 1.5})
