"""Formulas against Python's own arithmetic, and against cases worked by hand."""

import math
import random
import re

import numpy as np
import pytest

from memde import Optimizer
from memde.problem.formulas.derived import Formulas
from memde.problem.variables.numeric import Continuous
from memde.study.keywords import define

VARIABLES = {
    "w": {"min": 1, "max": 9},
    "n": {"min": 1, "max": 9, "type": "int"},
    "m": {"choices": ["a", "b"]},
}
ONE = ["abs", "sqrt", "exp", "log", "log10", "sin", "tan", "asin", "tanh", "floor", "ceil", "round", "-", "+"]
TWO = ["min", "max", "pow", "atan2", "hypot", "log"]
SIGNS = ["+", "-", "*", "/", "//", "%", "**", "<", "<=", "==", "!=", ">", "and", "or"]


def expression(rng, depth):
    """With few brackets, so that the precedences decide."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(["a", "b", "c", "0.", "1.", "2.", ".5", "3e0", "1e-2"])
    x, y, z = (expression(rng, depth - 1) for _ in range(3))
    binary = f"{x} {rng.choice(SIGNS)} {y}"
    others = [f"{rng.choice(ONE)}({x})", f"{rng.choice(TWO)}({x}, {y})", f"-{x}", f"(not {x})"]
    return rng.choice([binary, binary, binary, f"({binary})", f"({x} if ({y}) else {z})", *others])


def by_python(code, a, b, c):
    """None where Python has no real number. Its integers become floats, which have a negative zero."""
    names = vars(math) | {"abs": abs, "min": min, "max": max, "round": round}
    functions = {name: lambda *x, f=names[name]: float(f(*x)) for name in ONE + TWO if name in names}
    try:
        value = eval(code, functions | {"a": a, "b": b, "c": c})
    except (ArithmeticError, ValueError, TypeError):
        return None
    return None if isinstance(value, complex) or not math.isfinite(value) else float(value)


def test_the_evaluator_agrees_with_python_on_every_value_and_every_failure():
    rng, failures, values = random.Random(1), 0, 0
    rows = [(1.5, -2.0, 0.0), (0.25, 3.0, 1.0), (-7.0, 0.125, 2.0), (2.0, 2.0, -0.75)]
    outputs = dict(zip("abc", np.array(rows).T, strict=True))
    for _ in range(1_500):
        text = expression(rng, 3)
        evaluation = Formulas([Continuous("x")], {}, {"f": text}).evaluate(np.zeros((4, 1)), outputs)
        code = compile(text, "formula", "eval")
        for row, got in enumerate(evaluation.values["f"].tolist()):
            expected = by_python(code, *rows[row])
            assert (row in evaluation.faults) == (expected is None) == math.isnan(got), (text, row)
            assert expected is None or got == pytest.approx(expected, rel=1e-9, abs=1e-12), (text, row)
            failures, values = failures + (expected is None), values + (expected is not None)
    assert min(failures, values) > 500


def result(text, **outputs):
    opt = Optimizer(variables=VARIABLES, budget=1, constants={"k": 2}, derived={"f": text}, objective="f")
    opt.import_results({"w": 3, "n": 4, "m": "b"}, outputs={"v": [1, -4, 2], "t": [0, 1, 3]} | outputs)
    (trial,) = opt.trials()
    return trial.failure or trial.value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("max(abs(v)) + min(v, 0)[0]", 4),
        ("v[-1] * v[n - 3] + len(v[1:]) + sum(v[:k])", -9),
        ("mean(v * t) + rms(t - t) + norm(v[:1])", 2 / 3 + 1),
        ("t[argmin(v)] + sum(v > 0) + diff(t)[1]", 5),
        ("interp(2, t, v) + integral(v, t)", -1 - 3.5),
        ("sum(log(v) if v > 0 else 0)", math.log(2)),
        ("w^k + round(2.675, k) + max(`v(out)`) + yield", 9 + 2.67 + 5 + 6),
        ('(10 if m == "b" else v[9]) + ("a" != m) + pi', 11 + math.pi),
        ("1 < w < n < v[0]", 0),
    ],
)
def test_vectors_choices_and_awkward_names(text, expected):
    assert result(text, **{"v(out)": 5, "yield": 6}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1 + v[3]", "position 6: the vector has no such index"),
        ("sum(v + t[1:])", "position 7: vectors of 2 and 3 numbers do not go together"),
        ("interp(3.1, t, v)", "position 1: interp does not extrapolate"),
        ("(1 / t[0] if 0 else 1) * sqrt(v[1])", "position 26: sqrt has no finite value"),
        ("1 / (1 / t[0])", "position 8: division by zero"),
        ("bad ** 0", '"bad" is not a finite number'),
        ("v * 2", '"f" is a vector, but must be one number'),
        ("sum(" + "+".join(["long"] * 300) + ")", "more than 50000000 operations"),
    ],
)
def test_a_formula_without_a_value_fails_its_trial_with_the_cause(text, reason):
    assert reason in result(text, bad=math.nan, long=np.ones(200_000))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("w * (n + 1", 'position 11: expected ")", found the end'),
        ("2 w", 'position 3: unexpected "w"; an operator such as * is missing'),
        ("w = 3", 'position 3: unexpected "="; compare with =='),
        ("1 + sqr(w)", 'position 5: unknown function "sqr"'),
        ("sqrt(w, 2)", "position 1: sqrt takes 1 argument, got 2"),
        ("w if n", 'position 7: expected "else"'),
        ("2 * m", 'position 5: "m" is text'),
        ('m == "c"', 'position 6: the value "c" is not a choice'),
        ('"a" * 9', "position 1: text in quotes"),
        ("__import__('os').system('ls')", 'position 17: unexpected "."'),
        ("[x for x in w]", "position 1: expected a number or a name"),
        ("1e999", "too large"),
        ("", "position 1: expected a number or a name, found the end"),
        ("1 + g", "position 5: the formulas go in a circle: f -> g -> f"),
        ("(" * 31 + "w" + ")" * 31, "nested more than 30 deep"),
        ("-" * 1_000 + "w", "nested more than 30 deep"),
        ("v" + "[0]" * 600, "nested more than 30 deep"),
        ("1+" * 1_000 + "1", "at most 2000"),
        (3, "must be a formula as text"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_position(text, message):
    with pytest.raises(ValueError, match=f'derived "f".*{re.escape(message)}'):
        define(variables=VARIABLES, budget=1, derived={"f": text, "g": "f"})


def test_the_deepest_and_the_longest_formula_are_computed():
    assert result("abs(1 + 2 * " * 29 + "w" + " < 0 or 0 and 1)" * 29) == 0
    assert result("1+" * 999 + "w") == 1_002


def test_a_derived_input_is_an_integer_only_if_it_always_is():
    derived = {"a": "k * n - 1", "b": "ceil(w)", "c": "n / 1", "d": "w * k", "e": "a if w > 1 else 0"}
    space = define(variables=VARIABLES, budget=1, constants={"k": 2}, derived=derived).space
    assert repr(space.derived(np.array([[3.0, 4, 0]]))) == "[{'a': 7, 'b': 3, 'c': 4.0, 'd': 6.0, 'e': 7}]"


def test_a_limit_on_inputs_is_not_broken_by_rounding_alone():
    steps = {"min": 0, "max": 1, "step": 0.1}
    limited = {"derived": {"total": "a + b"}, "constraints": {"total": {"max": 0.3}}}
    space = define(variables={"a": steps, "b": steps}, budget=1, **limited).space
    assert space.contains(np.array([[0.1, 0.2], [0.2, 0.2], [0.1, 0.15]])).tolist() == [True, False, False]
