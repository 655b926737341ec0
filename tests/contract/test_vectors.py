"""Many variables under one name, lists of constants, and a limit on each number of a vector."""

import numpy as np
import pytest

import memde
from memde.problem.definition import Definition
from memde.study.keywords import define
from memde.study.table import Table

T = {"t": {"min": 1, "max": 9, "count": 3}}
EACH = {"variables": T, "constraints": {"stress": {"max": [5, 6, 7]}}, "budget": 20}


def told(study, **outputs):
    (id,) = study.ask(1).ids
    study.tell([id], outputs=[outputs])
    return last(study)


def last(study):
    return list(study.trials())[-1]


def test_a_count_or_lists_make_ordinary_variables(make):
    variables = {
        "t": {"min": np.array([1, 2, 3]), "max": 9, "start": (4, 5, 6)},
        "gap": {"min": 0, "max": 1, "start": 0.5},
        "n": {"values": [2, 4], "start": 4, "count": 2},
    }
    study = make(variables=variables, budget=5)
    assert study.ask(1).params == [{"t_1": 4, "t_2": 5, "t_3": 6, "gap": 0.5, "n_1": 4, "n_2": 4}]
    assert study.definition.space.lower.tolist() == [1, 2, 3, 0, 2, 2]
    assert Definition.from_json(study.definition.to_json()) == study.definition


def test_formulas_take_the_vector_and_a_derived_vector_comes_by_its_numbers(make):
    study = make(
        variables={"n": {"min": 1, "max": 9, "type": "int", "start": [1, 4, 2]}},
        constants={"areas": [10, 20, 0.5], "picks": [7, 8, 9]},
        derived={"mass": "sum(n * areas) + areas_2 * n_1", "rise": "diff(n)", "pick": "picks[n[0]]"},
        budget=5,
    )
    params = study.ask(1).params[0]
    assert repr(list(params.items())[3:]) == "[('mass', 111.0), ('rise_1', 3), ('rise_2', -2), ('pick', 8)]"


def test_a_study_without_vectors_keeps_the_meaning_of_such_names(make):
    variables = {name: {"min": 1, "max": 1} for name in ("t_1", "t_2")}
    study = make(variables=variables, derived={"value": "sum(t)"}, constraints={"s_1": {"max": 1}}, budget=3)
    trial = told(study, t=[10, 20], s=[0, 0], s_1=3)
    assert (trial.value, list(trial.g)) == (30, [2])


def test_variables_that_a_study_has_can_become_a_vector(make):
    study = make(variables={"a": {"min": 1, "max": 2}, "b": {"min": 3, "max": 4}}, budget=5)
    x = told(study, value=1).x
    tied = {"a": {"min": 1, "max": 2, "vector": "t"}, "b": {"min": 3, "max": 4, "vector": "t"}}
    study.update(variables=tied, derived={"total": "sum(t)"})
    assert last(study).derived == {"total": pytest.approx(sum(x))}


@pytest.mark.parametrize(
    "limits", [{"steepest": {"max": 0.5}}, {"rise": {"min": -0.5, "max": 0.5}}], ids=["largest", "each"]
)
def test_a_limit_on_neighbours_costs_no_run(make, limits):
    derived = {"rise": "diff(t)", "steepest": "max(abs(rise))"}
    study = make(variables=T, derived=derived, constraints=limits, budget=8, algorithm="sobol", seed=1)
    x = study.ask(8).x
    assert len(x) == 8 and np.abs(np.diff(x)).max() <= 0.5 + 1e-12 and study.definition.inequalities == 0


def test_neighbours_that_are_a_step_apart_meet_a_limit_of_one_step():
    variables = {"t": {"min": 0, "max": 9, "step": 0.1, "count": 2}}
    space = define(
        variables=variables, derived={"d": "diff(t)"}, constraints={"d": {"max": 0.1}}, budget=1
    ).space
    low = np.arange(88) / 10
    assert space.limits.met(np.c_[low, (low + 0.1).round(1)]).all()
    assert not space.limits.met(np.c_[low, low + 0.10001]).any()


def test_a_condition_may_read_a_vector_and_each_variable_may_have_its_own(make):
    variables = {
        "n": {"min": 1, "max": 2, "type": "int", "start": 1},
        "t": {"min": 1, "max": 9, "when": ["n >= 1", "n >= 2"]},
        "fin": {"min": 0, "max": 1, "when": "max(twice) > 3"},
    }
    keywords = {"constants": {"sizes": [1, 2]}, "derived": {"twice": "2 * sizes / n"}}
    study = make(variables=variables, budget=5, **keywords)
    assert study.definition.space.inactive(np.array([[1.0, 5, 5, 0], [2, 5, 5, 0]])) == [("t_2",), ("fin",)]


def test_a_formula_of_inputs_gives_the_same_for_one_point_as_for_many():
    space = define(variables=T, derived={"s": "sum(t if t_1 > 5 else 1)"}, budget=1).space
    x = np.array([[6.0, 1, 1], [2, 1, 1]])
    assert space.derived(x) == space.derived(x[:1]) + space.derived(x[1:]) == [{"s": 8}, {"s": 3}]


def test_each_number_is_a_constraint_of_its_own_and_a_sheet_names_those_that_miss(make):
    study = make(**EACH)
    trial = told(study, value=1, stress=[5.5, 1, 9])
    assert (list(trial.g), trial.feasible) == ([0.5, -5, 2], False)
    cells = Table(study.definition).cells(trial)
    assert (cells["misses"], cells["stress_2"]) == ("stress_3, stress_1", 1)
    assert told(study, value=2, stress=[5, 6, 7]).feasible


def test_a_derived_vector_may_have_two_limits_or_required_values(make):
    constraints = {"sum": {"min": 0, "max": 3, "count": 2}, "b": {"equals": [1, 2], "tolerance": [0.1, 1]}}
    study = make(variables=T, derived={"sum": "a + b"}, constraints=constraints, budget=5)
    trial = told(study, value=1, a=[1, 0], b=[1, 2.5])
    assert (list(trial.g), list(trial.h), trial.feasible) == ([-2, -1, -2.5, -0.5], [0, 0.5], True)
    assert trial.derived == {}


@pytest.mark.parametrize(
    ("stress", "words"), [([1, 2], "2 numbers"), (1, "1 number"), ([1] * 4, "4 numbers")]
)
def test_a_vector_of_another_length_fails_until_an_update_mends_the_count(make, stress, words):
    study = make(**EACH)
    failure = told(study, value=1, stress=stress).failure
    assert failure == f'"stress" has {words}, but its constraint has a count of 3'
    study.update(constraints={"stress": {"max": 5, "count": np.size(stress)}})
    assert last(study).feasible


def test_a_missing_number_is_named_and_a_missing_vector_is_refused(make):
    study = make(**EACH)
    assert told(study, value=1, stress=[1, np.nan, 1]).failure == 'output "stress_2" is nan'
    with pytest.raises(ValueError, match='the constraint "stress" is missing'):
        told(study, value=1)


def test_an_update_of_the_limits_scores_results_again_however_they_were_told(make):
    study = make(variables=T, derived={"s": "2 * a"}, constraints={"s": {"max": 5, "count": 4}}, budget=9)
    told(study, value=1, a=[1, 2, 3, 4])
    study.tell(study.ask(1).ids, [2.0], g=[[-3, -1, 1, 3]])
    changes = study.update(constraints={"s": {"max": 8, "count": 4}}).changes
    assert changes == ('constraint "s_1" max: 5.0 becomes 8.0 (and 3 more of "s")',)
    study.update(constraints={"s": {"max": 9, "count": 4}})
    assert [list(trial.g) for trial in study.trials()] == [[-7, -5, -3, -1]] * 2
    assert study.update(derived={"s": "3 * a"}).incomplete == 1
    assert [list(trial.g) for trial in study.trials()] == [[-6, -3, 0, 3], []]


def test_an_update_lengthens_a_vector_and_points_may_give_it_as_a_list(make):
    study = make(variables=T, budget=5)
    study.import_results({"t": [1, 2, 3]}, [1.0])
    study.update(variables={"t": {"min": 1, "max": 9, "count": 4, "was": 7}})
    assert list(last(study).x) == [1, 2, 3, 7]
    assert study.ask(1, fixed={"t": [2, 2, 2, 2]}).x.tolist() == [[2, 2, 2, 2]]


@pytest.mark.slow
def test_minimize_hands_over_the_vector_and_stresses_each_bar_fully():
    loads = np.array([100.0, 250, 400, 700])
    result = memde.minimize(
        lambda p: {"stress": loads / p["t"]},
        variables={"t": {"min": 1, "max": 9, "count": 4}},
        derived={"mass": "sum(t)"},
        objective="mass",
        constraints={"stress": {"max": [50, 100, 100, 100]}},
        budget=50,
        seed=1,
    )
    assert result.x == pytest.approx([2, 2.5, 4, 7], rel=0.01)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"variables": {"t": {"min": [1, 2], "max": 9, "count": 3}}}, "min has 2 values, but count is 3"),
        ({"variables": {"t": {"min": [1, 2], "max": [9]}}}, "max has 1 value, but min has 2"),
        ({"variables": {"t": {"min": [1, 10], "max": 9}}}, 'variable "t_2": min .10. is above max'),
        ({"variables": {"t": {"min": 1, "max": 9, "count": 10**9}}}, "count must be at most 5000"),
        ({"variables": T | {"t_2": {"min": 0, "max": 1}}}, 'variable "t_2" is defined twice'),
        ({"variables": T | {"a": {"min": 0, "max": 1, "when": "t > 2"}}}, "when gives a vector"),
        ({"constants": {"t": 1}}, '"t" is defined twice'),
        ({"constants": {"a": [1, "b"]}}, 'number 2 of constant "a" must be a number'),
        ({"constants": {"a": [1, 2]}, "derived": {"m": "t * a"}}, "position 3: vectors of 2 and 3 numbers"),
        ({"derived": {"m": "sum(t[0:t_1])"}}, "a slice needs"),
        ({"derived": {"d": "diff(t)", "e": "d_2"}}, r"in a formula, write d\[1\]"),
        ({"derived": {"d": "diff(t)"}, "constraints": {"d": {"max": [1] * 3}}}, "formula gives 2 numbers"),
        ({"constraints": {"s": {"max": [1, 2]}, "s_1": {"max": 1}}}, 'constraint "s_1" is defined twice'),
    ],
)
def test_a_mistake_in_a_vector_is_refused_with_its_place(keywords, words):
    with pytest.raises(ValueError, match=words):
        define(**{"variables": T, "budget": 5} | keywords)
