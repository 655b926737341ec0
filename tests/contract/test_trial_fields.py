"""A field that `Trial` declares as recorded reaches a client with no further code."""

from dataclasses import fields

import numpy as np
import pytest

from memde import Trial
from memde.study.judged import Judged
from memde.study.keywords import define
from memde.study.memory import MemoryStore
from memde.study.study import Study
from memde.study.trials import RECORDED_FIELDS
from memde_proto.trials import from_trials, to_trials

TYPES = {field.name: field.type for field in fields(Trial)}


@pytest.mark.parametrize("name", RECORDED_FIELDS)
def test_a_recorded_field_is_shown_and_has_its_place_in_the_proto(name):
    example = next(item for item in ("text", 7, True, 2.5) if isinstance(item, TYPES[name]))
    study = Study(MemoryStore(), define([(0, 1)], budget=9, algorithm="de"))
    study.ask(1)
    study.annotate({1: {name: example}})
    judged = Judged(study.read(np.array([1])), study.run.judge)
    (trial,) = judged.trials()
    assert getattr(trial, name) == example
    assert from_trials(list(to_trials(judged)), study.definition.space) == [trial]
