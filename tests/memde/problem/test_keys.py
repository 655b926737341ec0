"""What follows from the declaration of a key. A new key needs a line in EXAMPLES."""

import inspect
import json

import pytest

from memde import Optimizer, load_study
from memde.problem.definition import KEYS, Definition
from memde.problem.differences import changes, differences
from memde.problem.succession import same_scores
from memde.study.keywords import define, redefine
from memde_proto.definitions import from_definition, to_definition

PLAIN = {"variables": {"x": {"min": 0, "max": 1}}, "budget": 9}
# For each key, keywords that give it another value than it has in PLAIN.
EXAMPLES = {
    "variables": {"variables": {"x": {"min": 1, "max": 9, "type": "int", "step": 2, "start": 3}}},
    "budget": {"budget": 20},
    "algorithm": {"algorithm": "sobol"},
    "options": {"algorithm": "de", "options": {"population": 8, "cr": 0.5}},
    "seed": {"seed": 0},
    "objective": {"objective": "mass"},
    "maximize": {"maximize": True},
    "target": {"target": 0},
    "workers": {"workers": 3},
    "constraints": {"constraints": {"gap": {"equals": 0, "tolerance": 0}, "stress": {"max": 0}}},
    "x0": {"x0": [[0.0], [0.5]]},
    "noisy": {"noisy": True},
    "constants": {"constants": {"a": 2, "b": 2.0}},
    "derived": {"derived": {"twice": "2 * x", "area": "twice * x"}},
    "further_objectives": {"objectives": {"value": "minimize", "life": "maximize"}},
    "fits": {"fits": [{"measured": [1, float("nan"), 3], "simulated": "y", "sigma": 2, "loss": "huber"}]},
}
each_key = pytest.mark.parametrize("name", KEYS)


def example(name):
    definition = define(**PLAIN | EXAMPLES[name])
    assert getattr(definition, name) != getattr(define(**PLAIN), name)
    return definition


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def study_file(folder, keywords):
    lines = [f"{key} = {toml(value)}" for key, value in keywords.items()]
    (folder / "s.toml").write_text("\n".join([*lines, 'objective.minimize = "value"']))
    return load_study(folder / "s.toml").keywords


@each_key
def test_a_key_comes_back_from_json(name):
    assert repr(Definition.from_json(example(name).to_json())) == repr(example(name))


@each_key
def test_a_key_has_its_field_in_the_proto_and_comes_back_from_it(name):
    message = to_definition(example(name))
    assert from_definition(type(message).FromString(message.SerializeToString())) == example(name)


@each_key
def test_a_key_stays_through_an_update_that_does_not_name_it(name):
    other = "budget" if name == "workers" else "workers"
    assert getattr(redefine(example(name), {other: 7}), name) == getattr(example(name), name)
    opt = Optimizer(**PLAIN | EXAMPLES[name])
    opt.update(variables={"x": {"min": 0, "max": 2}} if name != "variables" else None, rounding={})
    assert getattr(opt.definition, name) == getattr(example(name), name)


@each_key
def test_an_update_that_names_a_key_sets_it_and_says_so(name):
    old = define(**PLAIN)
    new = redefine(old, EXAMPLES[name])
    assert new == example(name)
    assert bool(changes(old, new)) == bool(differences(old, new)) == (name != "workers")
    assert same_scores(old, new) == (not KEYS[name].scores and name != "constraints")


@pytest.mark.parametrize("name", [name for name, key in KEYS.items() if key.in_file])
def test_a_study_file_sets_a_key_and_one_without_it_resets_it(name, tmp_path):
    assert define(**study_file(tmp_path, PLAIN | EXAMPLES[name])) == example(name)
    expected = example(name) if name in ("seed", "workers") else define(**PLAIN)
    assert redefine(example(name), study_file(tmp_path, PLAIN)) == expected


def test_the_signature_shows_every_keyword_and_an_unknown_one_is_refused():
    assert KEYS.keys() - inspect.signature(define).parameters.keys() == {"further_objectives"}
    with pytest.raises(TypeError, match="unexpected keyword argument 'noisey'; did you mean \"noisy\""):
        define(**PLAIN, noisey=True)


def test_the_json_of_a_plain_study_is_as_the_first_release_wrote_it():
    assert define(**PLAIN).to_json() == (
        '{"variables": [{"name": "x", "kind": "float", "min": 0.0, "max": 1.0, "log": false, "choices": [], '
        '"start": null}], "budget": 9, "algorithm": "auto", "options": {}, "seed": null, '
        '"objective": "value", "maximize": false, "target": null, "workers": 1, "constraints": [], "x0": []}'
    )
