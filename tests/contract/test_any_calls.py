"""The same random calls on an `Optimizer`, a checkpoint and a server give the same answers, through restarts.

Each seed draws a study and then its calls, bad ones among them. One `Optimizer` is never restarted, and every
answer of the others is compared with its. MEMDE_SEEDS=1000 runs that many seeds in place of a few.
"""

import dataclasses
import os
import shutil
import warnings
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from memde import Optimizer
from memde.checkpoint import Checkpointed
from memde.problem.definition import Definition
from memde.study.file.store import FileStore
from support import opened, slow_cases

SEEDS = int(os.environ.get("MEMDE_SEEDS", 8))
CALLS = 40
TIMES = np.linspace(0, 1, 5)
RANGES = {"a": {"min": -2, "max": 2}, "b": {"min": 0.1, "max": 4, "log": True}}
THIRD_VARIABLES = [
    {"min": 0, "max": 1},
    {"min": 0, "max": 3, "type": "int"},
    {"min": 0, "max": 2, "step": 0.5},
    {"choices": ["steel", "tin"]},
    {"min": 0, "max": 1, "when": "a > 0"},
    {"min": 0, "max": 3, "type": "int", "when": "b < 1 or a < -1"},
]
GOALS = [
    {"objective": "cost"},
    {"objective": "life", "maximize": True},
    {"objective": "peak"},
    {"objective": "ratio"},
    {"objectives": {"cost": "minimize", "life": "maximize"}},
    {"fits": [{"simulated": "curve", "measured": (1 + TIMES).tolist()}]},
]
LIMITS = [{}, {"mass": {"max": 3}}, {"mass": {"min": 1, "max": 4}, "gap": {"equals": 0, "tolerance": 1}}]
LIMITS += [{"total": {"max": 3}}, {"heat": {"max": 2}}]
DERIVED = {"peak": "max(curve)", "ratio": "cost / mass", "total": "a + b"}
ALGORITHMS = [{"algorithm": "auto"}] * 2 + [
    {"algorithm": "sobol"},
    {"algorithm": "gde3", "options": {"population": 5}},
]
ONE_OBJECTIVE = [{"algorithm": name, "options": {"population": 6}} for name in ("de", "lshade", "mdeals")]


class Plain:
    """An `Optimizer`, which is saved and loaded."""

    def __init__(self, folder, keywords):
        self.path, self.study = folder / "saved", Optimizer(**keywords)

    def restart(self, killed):
        self.study.save(self.path)
        self.study = Optimizer.load(self.path)

    def close(self):
        pass


class Checkpoint:
    def __init__(self, folder, keywords):
        self.path = folder / "checkpoint"
        self.study = Checkpointed(self.path, None, **keywords)

    def restart(self, killed):
        """A kill loses the asks since the last change, so it comes after a change that is undone at once."""
        if killed and self.study.stop_reason is None:
            self.study.stop()
            self.study.resume()
            self.path = Path(shutil.copy(self.path, f"{self.path}+"))
        self.study.close()
        self.study = Checkpointed.__new__(Checkpointed)
        self.study._file = FileStore(self.path)
        self.study._open(self.study._file, self.path)

    def close(self):
        self.study.close()


class Served:
    def __init__(self, folder, keywords):
        self.path, self.stack = folder / "db", ExitStack()
        self.study = self.stack.enter_context(opened(self.path)).create_study("s", **keywords)

    def restart(self, killed):
        if killed:
            for end in ("", "-wal"):
                shutil.copy(f"{self.path}{end}", f"{self.path}+{end}")
            self.path = self.path.with_name(f"{self.path.name}+")
        self.stack.close()
        self.study = self.stack.enter_context(opened(self.path)).study("s")

    def close(self):
        self.stack.close()


def comparable(answer):
    """As plain data, without the times that only a server records."""
    if isinstance(answer, Definition):
        return answer.to_json()
    if dataclasses.is_dataclass(answer):
        names = [f.name for f in dataclasses.fields(answer) if f.name not in ("space", "asked_at", "told_at")]
        return {name: comparable(getattr(answer, name)) for name in names}
    if isinstance(answer, dict):
        return {key: comparable(item) for key, item in answer.items()}
    if isinstance(answer, np.ndarray):
        return comparable(answer.tolist())
    if isinstance(answer, list | tuple):
        return list(map(comparable, answer))
    return "nan" if answer != answer else answer


def answer_of(call, study):
    try:
        return comparable(call(study))
    except ValueError as refusal:
        return f"refused: {refusal}"


def everything(study):
    names = "definition history best front hypervolume pending evaluations failed budget seed stop_reason"
    found = {name: getattr(study, name) for name in (*names.split(), "done", "notice", "step_counts")}
    return found | {"trials": list(study.trials())}


class Caller:
    """Each of its methods that `draw` names gives a call, as a function of a study."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.variables = RANGES | {"c": self.one_of(THIRD_VARIABLES)}
        goal = self.one_of(GOALS)
        self.keywords = goal | self.algorithm_for(goal) | {"constraints": self.one_of(LIMITS[:4])}
        self.keywords |= {"variables": self.variables, "derived": DERIVED, "seed": seed}
        if goal.get("objective") in ("cost", "life") and self.chance(0.6):
            self.keywords |= {"derived": {}, "constraints": self.one_of(LIMITS[:3])}
        self.keywords |= {"budget": int(self.rng.integers(8, 40)), "workers": int(self.rng.integers(1, 4))}
        self.keywords["noisy"] = self.chance(0.15)
        self.reference = Optimizer(**self.keywords)

    def one_of(self, items):
        return items[self.rng.integers(len(items))]

    def chance(self, share):
        return bool(self.rng.random() < share)

    def algorithm_for(self, goal):
        return self.one_of(ALGORITHMS if "objectives" in goal else ALGORITHMS + ONE_OBJECTIVE)

    def draw(self):
        kinds = [self.ask] * 6 + [self.tell] * 8 + [self.tell_again, self.correct, self.import_results] * 2
        return self.one_of([*kinds, self.update, self.update, self.setting, self.vectors, self.analyse])()

    def simulate(self, params):
        a, b = params["a"], params["b"]
        outputs = {
            "cost": (a - 1) ** 2 + b,
            "life": a * b,
            "mass": round(a + b),
            "gap": a,
            "curve": a + b * TIMES,
        }
        oddities = [
            {"cost": np.nan},
            {"cost": -1e60},
            {"cost_standard_error": 0.1},
            {"note": np.nan},
            {"gap": [1, 2]},
        ]
        outputs |= self.one_of(oddities) if self.chance(0.15) else {}
        if "heat" in self.reference.definition.needed_outputs and self.chance(0.8):
            outputs["heat"] = b
        if self.chance(0.02):
            del outputs["cost"]
        return outputs

    def results(self, params):
        """The keywords of a tell: named outputs or bare numbers, and some failures."""
        definition, count = self.reference.definition, len(params)
        told = {"failed": ["crashed" if self.chance(0.1) else None for _ in params]}
        if definition.fits or self.chance(0.7):
            return told | {"outputs": list(map(self.simulate, params))}
        widths = {
            "values": len(definition.objectives),
            "g": definition.inequalities,
            "h": definition.equalities,
        }
        return told | {name: self.rng.normal(size=(count, n)).round(1) for name, n in widths.items() if n}

    def actual_settings(self, count):
        if self.chance(0.8):
            return {}
        return {
            "x": [{"a": self.one_of([0.5, -1.0, 2.5])} if self.chance(0.6) else None for _ in range(count)]
        }

    def some_trials(self, state, most):
        trials = list(self.reference.trials(state))
        return [trials[i] for i in self.rng.permutation(len(trials))[: self.rng.integers(1, most + 1)]]

    def ask(self):
        count = self.one_of([None, None, 0, 1, 1, 2, 5, 9])
        settings = [
            {"a": 0.5},
            {"a": 2.5},
            {"b": 1, "a": -1},
            {"c": 1},
            {"c": "tin"},
            {"a": 0, "b": 2, "c": 1},
        ]
        fixed = self.one_of(settings) if self.chance(0.3) else None
        return lambda study: study.ask(count, fixed=fixed)

    def tell(self, trials=None):
        trials = self.some_trials("pending", 8) if trials is None else trials
        ids = [trial.id for trial in trials]
        if ids and self.chance(0.03):
            ids[0] = 10_000
        told = self.results([trial.params for trial in trials]) | self.actual_settings(len(ids))
        return lambda study: study.tell(ids, **told)

    def tell_again(self):
        return self.tell(self.some_trials(None, 3) + self.some_trials(None, 2))

    def correct(self):
        for trial in self.some_trials(None, 1):
            told = self.results([trial.params]) | self.actual_settings(1)
            told |= {"value": told.pop("values", None), "failed": told["failed"][0]}
            repeats = self.one_of([1, 2])
            return lambda study: [study.correct(trial.id, **told) for _ in range(repeats)]
        return self.ask()

    def import_results(self):
        space = self.reference.definition.space
        params = space.params(space.decode(self.rng.random((self.rng.integers(1, 5), space.dimension))))
        if self.chance(0.2):
            params[0]["a"] = 3.0
        told = self.results(params)
        if self.chance(0.3):
            params[-1] |= {"c": self.one_of([None, 1])}
        return lambda study: study.import_results(params, **told)

    def update(self):
        goal = self.one_of(GOALS)
        narrower = {"a": {"min": -1, "max": self.one_of([1, 2, 3])}}
        added = {"d": {"min": 0, "max": 1, "was": 0.25}}
        changes = [
            goal | {"maximize": goal.get("maximize", False), "derived": DERIVED} | self.algorithm_for(goal),
            {"constraints": self.one_of(LIMITS), "derived": DERIVED},
            {"derived": DERIVED | {"ratio": "cost / (mass + 0.5)"}},
            {"variables": self.variables | narrower},
            {"variables": added | self.variables},
            {"variables": self.variables | {"b": RANGES["b"] | self.one_of([{}, {"when": "a < 1"}])}},
            {"variables": self.variables | {"c": self.one_of(THIRD_VARIABLES)}},
            {"workers": int(self.rng.integers(1, 5))},
            {"budget": int(self.rng.integers(8, 60))},
            {"noisy": self.chance(0.5)},
        ]
        keywords = self.one_of(changes) | {"dry_run": self.chance(0.15)}
        self.variables = keywords.get("variables", self.variables)
        return lambda study: study.update(**keywords)

    def setting(self):
        more = self.one_of([0, 3, 10])
        return self.one_of(
            [lambda s: s.extend(more), lambda s: s.stop(), lambda s: s.resume(), lambda s: s.resume()]
        )

    def vectors(self):
        id = int(self.rng.integers(1, 12))
        return lambda study: study.vectors(id)

    def analyse(self):
        if self.reference.definition.fits or self.chance(0.7):
            return lambda study: study.fit()
        return lambda study: study.importance()


@pytest.mark.parametrize("seed", [*range(3), *slow_cases(*range(3, SEEDS))])
def test_an_optimizer_a_checkpoint_and_a_server_answer_alike(tmp_path, seed):
    with warnings.catch_warnings(action="ignore"), ExitStack() as stack:
        caller, others = Caller(seed), []
        for kind in (Plain, Checkpoint, Served):
            others.append(kind(tmp_path, caller.keywords))
            stack.callback(others[-1].close)
        for number in range(CALLS):
            if caller.chance(0.15):
                caller.one_of(others).restart(killed=caller.chance(0.6))
            calls = [caller.draw()]
            if caller.chance(0.2) or number == CALLS - 1:
                calls.append(everything)
            for call in calls:
                expected = answer_of(call, caller.reference)
                for other in others:
                    assert answer_of(call, other.study) == expected, (number, type(other).__name__, call)
