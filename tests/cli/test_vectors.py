"""Vectors in templates, commands and reports."""

import json

import pytest

from memde_cli import study_setup

STUDY = """
name = "bars"
budget = 9
objective.minimize = "mass"
variables.t = { min = 1, max = 9, start = [1.5, 2, 3] }
constants = { load = [10, 20, 90], two = [1, 2] }
derived = { mass = "sum(t)", half = "t / 2" }
constraints.stress = { max = 20, count = 3 }
[simulator]
command = ["sh", "-c", 'echo "{\\"stress\\": [{{load|, }}], \\"words\\": $#}"', "sh", "{{t:.2f}}"]
templates = ["deck"]
"""
LARGE = """
name = "large"
budget = 9
objective.minimize = "mass"
variables.t = { min = 1, max = 9, count = 100 }
derived = { mass = "sum(t)", rise = "diff(t)" }
constraints = { stress = { max = 20, count = 2000 }, rise = { max = 8 } }
"""


def filled(here, deck, study=STUDY):
    (here / "s.toml").write_text(study)
    (here / "deck").write_bytes(deck.encode())
    simulator = study_setup.read(here / "s.toml").simulator()
    (here / "run").mkdir()
    definition = simulator.definition
    simulator.prepare(1, definition.space.inputs(definition.starts)[0], here / "run")
    return (here / "run/deck").read_bytes().decode()


@pytest.mark.parametrize(
    ("deck", "expected"),
    [
        ("{{t}}; {{ half:.2f|, }}; {{t_2}} {{load_3}}", "1.5 2.0 3.0; 0.75, 1.00, 1.50; 2.0 90"),
        (
            "a\r\n {{#each t}}\r\n{{#:02d}} {{t}} {{load}}\r\n{{/each}}\r\nz",
            "a\r\n01 1.5 10\r\n02 2.0 20\r\n03 3.0 90\r\nz",
        ),
        (
            "\ufeff{{#each two}}\n{{two}}: {{mass}} {{t| }}\n{{/each}}",
            "\ufeff1: 6.5 1.5 2.0 3.0\n2: 6.5 1.5 2.0 3.0\n",
        ),
        ("go{{#each two}} -x{{two}}{{/each}};", "go -x1 -x2;"),
    ],
)
def test_a_template_writes_a_vector_in_a_row_or_repeats_a_part_for_each_number(here, deck, expected):
    assert filled(here, deck) == expected


def test_a_study_without_vectors_leaves_such_tags_to_another_program(here):
    study = 'budget = 1\nobjective.minimize = "y"\nvariables.t_1 = { min = 1, max = 2, start = 1 }\n'
    deck = "{{#each t}}{{#}} {{t|upper}}{{/each}}"
    assert filled(here, deck, study + 'simulator = { command = ["true"], templates = ["deck"] }') == deck


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        ("{{#each tt}}{{/each}}", 'names no vector; did you mean "t"'),
        ("{{lood|,}}", 'names no vector; did you mean "load"'),
        ("{{#each t}}", "is never ended"),
        ("{{/each}}", "has no {{#each}} before it"),
        ("{{#each t}}{{#each t}}", "stands inside another"),
        ("{{#each t}}{{two}}{{/each}}", 'has 2 numbers, but is repeated for the 3 of "t"'),
        ("{{#}}", "goes between"),
    ],
)
def test_a_mistake_in_a_template_is_refused_before_any_run(here, deck, words):
    with pytest.raises(ValueError, match=f'template "deck": .*{words}'):
        filled(here, deck)


def test_check_gives_a_word_for_each_number_and_names_the_number_that_misses(here, command):
    filled(here, "")
    assert study_setup.read(here / "s.toml").simulator().rounding == {f"t_{i}": ".2f" for i in (1, 2, 3)}
    data, _ = command("check", "s.toml", "--json")
    assert data["commands"][0][-3:] == ["1.50", "2.00", "3.00"] and data["outputs"]["words"] == 3
    assert data["constraints_met"] == {"stress_1": True, "stress_2": True, "stress_3": False}
    text = " ".join(command("check", "s.toml")[0].split())
    assert "constraint on each, 1 not met" in text and "stress_3 = 90.0 max 20 not met" in text


@pytest.mark.slow
def test_reports_stay_short_with_100_variables_and_2000_limits(here, command):
    (here / "s.toml").write_text(LARGE)
    command("create", "s.toml")
    asked, _ = command("ask", "large")
    assert "t_1 to t_" in asked and "t_100" in asked
    command("tell", "large", 1, f"stress={[25 if i == 1233 else 1 for i in range(2000)]}")
    status, _ = command("status", "large")
    assert "1 not met, 1999 met stress_1234 = 25 max 20 not met" in " ".join(status.split())
    (here / "s.toml").write_text(LARGE.replace("max = 20", "max = 30"))
    others = [
        command(*words)[0] for words in (["update", "s.toml"], ["history", "large", 2], ["front", "large"])
    ]
    for text in (asked, status, *others):
        assert len(text.splitlines()) < 45 and max(map(len, text.splitlines())) < 130, text


def test_an_export_with_vectors_comes_back_as_it_was(here, command):
    (here / "s.toml").write_text(STUDY)
    (here / "copy.toml").write_text(STUDY.replace('"bars"', '"copy"'))
    command("create", "s.toml"), command("create", "copy.toml"), command("ask", "bars")
    command("tell", "bars", 1, "stress=[1, 30, 2]")
    command("export", "bars", "--vectors", "-o", "all.jsonl")
    command("import", "copy", "all.jsonl")
    before, after = (json.loads(command("export", name, "--json")[0]) for name in ("bars", "copy"))
    assert after == before | {"step": "import"} and after["misses"] == "stress_2"
