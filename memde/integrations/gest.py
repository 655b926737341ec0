"""memde as a generator of the gest-api standard, for Xopt and libEnsemble."""

import math
import traceback
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import check_count, check_floats, shown
from memde.base.extras import need
from memde.base.limits import MAX_OBJECTIVES
from memde.optimizer import Optimizer

need("gest", __name__)

from gest_api import vocs as forms  # noqa: E402
from gest_api.generator import Generator  # noqa: E402

__all__ = ["MemdeGenerator"]

_DRIVERS = ("libensemble", "xopt")
_NO_ID = -1  # as libEnsemble marks it
_SAME_POINT = 1e-9  # of a value: what a table of results may lose on its way through a file


class MemdeGenerator(Generator):  # type: ignore[misc]
    """The further keywords are those of `Optimizer`, which is the attribute `optimizer`."""

    returns_id = True

    def __init__(self, vocs: Any, budget: int = 1_000, seed: int | None = None, **keywords: Any) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        # The values come as a set. They are sorted, so that a seed gives the same run each time.
        self._values = {
            name: sorted(v.values, key=None if _numeric(v.values) else repr)
            for name, v in vocs.variables.items()
            if isinstance(v, forms.DiscreteVariable)
        }
        self._keywords = dict(
            variables={name: self._table(name, v) for name, v in vocs.variables.items()},
            objectives={
                name: "maximize" if isinstance(direction, forms.MaximizeObjective) else "minimize"
                for name, direction in vocs.objectives.items()
            },
            constraints={name: _limits(c) for name, c in vocs.constraints.items()},
            budget=budget,
            seed=seed,
            **keywords,
        )
        self._start()

    def _start(self) -> None:
        self.optimizer = Optimizer(**self._keywords)
        self._random = np.random.default_rng(self.optimizer.seed)
        self._ready: list[dict[str, Any]] = []
        self._points: dict[int, Floats] = {}  # of each id: as it was asked for, and then as it was run

    def _validate_vocs(self, vocs: Any) -> None:
        directions = list(vocs.objectives.values())
        if not 1 <= len(directions) <= MAX_OBJECTIVES or not all(
            isinstance(d, forms.MinimizeObjective | forms.MaximizeObjective) for d in directions
        ):
            raise ValueError(f"memde needs 1 to {MAX_OBJECTIVES} objectives, each to MINIMIZE or MAXIMIZE")
        for name, variable in vocs.variables.items():
            if isinstance(variable, forms.ContextualVariable) or np.dtype(variable.dtype).shape:
                raise ValueError(f'variable "{name}": memde takes neither contextual variables nor arrays')

    def _table(self, name: str, variable: Any) -> dict[str, Any]:
        if name in self._values:
            count = len(self._values[name])
            ordered = _numeric(self._values[name])
            return {"min": 0, "max": count - 1, "type": "int"} if ordered else {"choices": list(range(count))}
        kind = "int" if np.dtype(variable.dtype).kind in "iu" else "float"
        return {"min": variable.domain[0], "max": variable.domain[1], "type": kind}

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly that many points, or a ValueError. Without a number, those that the solver wants now.

        Xopt and libEnsemble always get their points: they decide when a run ends, and an error aborts it.
        """
        count = None if num_points is None else check_count(num_points, "num_points")
        if not self._ready or (count or 0) > len(self._ready):
            self._ask(None if count is None else count - len(self._ready))
        if count is not None and len(self._ready) < count:
            if not _called_by_driver():
                raise ValueError(
                    f"{count} points were asked for, but there are only {len(self._ready)} now: "
                    "ingest pending results, or raise the budget with generator.optimizer.extend"
                )
            self._fill(count)
        points = self._ready[:count]
        del self._ready[:count]
        return points

    def _ask(self, count: int | None) -> None:
        batch = self.optimizer.ask(count)
        self._ready += map(self._suggestion, batch.params, batch.ids.tolist())

    def _fill(self, count: int) -> None:
        """Go past the budget, and draw at random what the solver still cannot give."""
        opt = self.optimizer
        if opt.evaluations + len(opt.pending) >= opt.budget:
            opt.extend(max(opt.budget, count))
            self._ask(count - len(self._ready))
        if (missing := count - len(self._ready)) and opt.done:
            warnings.warn(f"memde is done ({opt.stop_reason}), so further points are random", stacklevel=3)
        space = opt.definition.space
        x = space.decode(self._random.random((missing, space.dimension)))
        self._ready += [self._suggestion(params, _NO_ID) for params in space.params(x)]

    def _suggestion(self, params: Mapping[str, Any], id: int) -> dict[str, Any]:
        chosen = {name: values[int(params[name])] for name, values in self._values.items()}
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return {**params, **chosen, **constants, "_id": id}

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """Each result is recorded at the point that it names. A missing, NaN or infinite output is a failure.

        A pending `_id` with another point is a trial that was run at that setting. Every run counts its ids
        from 1, so a result at the asked point has the first claim to its id. Any other result is imported.
        """
        opt, pending = self.optimizer, self.optimizer.pending
        self._points.update(zip(pending.ids.tolist(), pending.x, strict=True))
        # A row of libEnsemble's history that has not ended never ran.
        rows = [(_id_of(r), r, self._outputs(r)) for r in results if r.get("sim_ended", True)]
        points = {id: self._points[id] for id, _, _ in rows if id in self._points}
        unclaimed = set(pending.ids.tolist()) - {point["_id"] for point in self._ready}
        unclaimed -= {id for id, result, _ in rows if id in points and self._is_at(result, points[id])}
        ours, imports, unplaced = [], [], []
        for id, result, outputs in rows:
            moved, same = id in unclaimed, id in points and self._is_at(result, points[id])
            unclaimed.discard(id)
            x = points[id] if same else self._point(result, id, points[id] if moved else None)
            if x is None:
                unplaced.append((id if moved else _NO_ID, self._setting(result)))
            elif same or moved:
                points[id] = x
                ours.append((id, x, outputs, moved))
            else:
                imports.append((x, outputs))
        self._points |= points
        for id, x, outputs, moved in ours:
            if opt.tell([id], outputs=[outputs], x=[x] if moved else None).conflicts:  # measured again
                imports.append((x, outputs))
        for id, setting in unplaced:
            if id != _NO_ID:
                opt.tell([id], failed=f"it was run at {setting}, which the variables cannot take")
        waiting = set(opt.pending.ids.tolist())
        self._ready = [point for point in self._ready if point["_id"] in waiting]
        if imports:
            opt.import_results([x for x, _ in imports], outputs=[o for _, o in imports])
        for _, setting in unplaced:
            warnings.warn(f"a result outside the variables' domains was passed over: {setting}", stacklevel=2)

    def _setting(self, result: Mapping[str, Any]) -> str:
        return shown({name: result[name] for name in self.vocs.variables if name in result})

    def _number(self, name: str, value: Any) -> float:
        """A variable's value as the optimizer has it, or NaN."""
        if name in self._values:
            return self._values[name].index(value) if value in self._values[name] else math.nan
        return float(value) if isinstance(value, Real) else math.nan

    def _rounding(self, name: str, value: float) -> float:
        """How far a file or the variable's dtype may have moved this value."""
        if name in self._values or (dtype := np.dtype(self.vocs.variables[name].dtype)).kind != "f":
            return 0.0
        low, high = self.vocs.variables[name].domain
        return float(max(_SAME_POINT * min(abs(value), high - low), float(np.finfo(dtype).eps) * abs(value)))

    def _is_at(self, result: Mapping[str, Any], x: Floats) -> bool:
        return all(
            abs(self._number(name, result[name]) - asked) <= self._rounding(name, asked)
            for name, asked in zip(self.vocs.variables, x.tolist(), strict=True)
            if name in result
        )

    def _point(self, result: Mapping[str, Any], id: int, asked: Floats | None) -> Floats | None:
        """Where it was run, also beyond the bounds. None for a value that is not of its variable's kind."""
        space = self.optimizer.definition.space
        if asked is None and (missing := [name for name in space.names if name not in result]):
            cause = "a result without _id" if id == _NO_ID else f"a result of unknown trial id {id}"
            raise ValueError(f"{cause} needs every variable, and lacks {shown(missing)}")
        x = np.array([self._number(name, result.get(name)) for name in space.names], float)
        if asked is not None:
            x = np.where([name in result for name in space.names], x, asked)
        inside = np.clip(x, space.lower, space.upper)
        try:
            return space.measured_points(inside if self._is_at(result, inside) else x, "x").ravel()
        except ValueError:
            return None

    def _outputs(self, result: Mapping[str, Any]) -> dict[str, float]:
        observed = {
            name: float(result[name]) for name in self.vocs.observables if isinstance(result.get(name), Real)
        }
        return observed | {
            name: _output(name, result.get(name)) for name in self.optimizer.definition.needed_outputs
        }

    # What Xopt calls beyond the standard.

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        if new_data is not None:
            self.ingest(new_data.to_dict("records"))

    def _replace_data(self, data: Any) -> None:
        self._start()
        self.add_data(data)

    data = property(fset=_replace_data, doc="Xopt's `remove_data` and `reset_data` set it: it starts anew.")


def _called_by_driver() -> bool:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    return any(module.partition(".")[0] in _DRIVERS for module in modules)


def _id_of(result: Mapping[str, Any]) -> int:
    """In a DataFrame, a missing id is NaN, and the others in its column become floats."""
    id: Any = result.get("_id")
    return int(float(id)) if isinstance(id, Real) and float(id).is_integer() else _NO_ID


def _output(name: str, value: Any) -> float:
    number = check_floats(value, f"output {shown(name)}")
    if number.size != 1:
        raise ValueError(f"output {shown(name)} must be one number, got {shown(value)}")
    return float(number.item())


def _numeric(values: Any) -> bool:
    return all(isinstance(value, Real) for value in values)


def _limits(constraint: Any) -> dict[str, float]:
    if isinstance(constraint, forms.BoundsConstraint):
        return {"min": constraint.range[0], "max": constraint.range[1]}
    # The standard's limits are strict, and memde's take in their ends.
    if isinstance(constraint, forms.LessThanConstraint):
        return {"max": math.nextafter(constraint.value, -math.inf)}
    return {"min": math.nextafter(constraint.value, math.inf)}
