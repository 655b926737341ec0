"""What the command says of a study's best trial, fit, front and definition, as titled tables."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from memde.base.checks import counted, first_few, spell
from memde.driving.progress import best_value, front_words
from memde.problem.constraints import Constraint, is_at_limit
from memde.problem.definition import KEYS, Definition
from memde.problem.digits import looks_equal, readable
from memde.problem.vectors import by_vector
from memde.study.table import numbers_by_name
from memde_cli.printing import joined, section
from memde_cli.vector_reports import MOST_LISTED, condensed, grids, long_vectors, span, tightest

if TYPE_CHECKING:
    from memde.analysis.fit_report import FitReport
    from memde.problem.variables import Variable
    from memde_client import Status, Trial

MATRIX_PARAMETERS = 8  # with more, only the strong correlations are listed
STRONG = 0.9  # a correlation of at least this size


def _short(value: Any, digits: int = 10) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else spell(value)


def _differs(a: Any, b: Any) -> bool:
    """By more than the rounding error that `readable` hides."""
    if isinstance(a, float) and isinstance(b, float):
        return not looks_equal(a, b)
    return bool(a != b)


def best(definition: Definition, status: "Status", trial: "Trial") -> str:
    title = f"best: {definition.objective} = {best_value(trial)}, in trial {trial.id}"
    if definition.further_objectives:
        values = zip(definition.objectives, trial.values, strict=True)
        title = f"best: {', '.join(f'{o.name} = {value:.8g}' for o, value in values)}, in trial {trial.id}"
        title += f" (a compromise; {front_words(status)})" if trial.feasible else " (infeasible)"
    if trial.standard_error is not None:
        title += " (a model's estimate, with its standard error)"
    asked = {
        name: readable(value)
        for name, value in (trial.asked or {}).items()
        if _differs(value, trial.params[name])
    }
    params = condensed(definition, trial.params)
    point = [
        (name, "=", readable(value), f"(asked: {asked[name]})" if name in asked else "")
        for name, value in params.items()
        if name not in trial.inactive and not isinstance(value, list)
    ]
    moved = [f"{name} = {value}" for name, value in asked.items() if name not in params]
    resting = [name for name in trial.inactive if name in params]
    inactive = f"inactive: {', '.join(resting)}" if resting else ""
    titled = {o.name for o in definition.objectives} if trial.standard_error is None else set()
    outputs = [(name, "=", readable(n)) for name, n in sorted(trial.outputs.items()) if name not in titled]
    outputs += [(name, "=", f"{length} numbers") for name, length in sorted(trial.vectors.items())]
    names = [name for name in definition.derived if name in trial.derived and name not in titled]
    derived = [(name, "=", _short(trial.derived[name])) for name in names]
    for vector, numbers in definition.formulas.input_vectors.items():
        if vector in definition.derived:
            derived.append((vector, "=", span([trial.derived.get(name, math.nan) for name in numbers])))
    outside = f"outside: {trial.outside}" if trial.outside else ""
    return joined(
        [
            section(title, point) or title,
            *grids(definition, trial.params, trial.inactive, lambda value: _short(value, 6)),
            f"asked: {first_few(moved)}" if moved else "",
            inactive,
            outside,
            section("with", outputs),
            section("derived", derived),
        ]
    )


def constraint_states(
    definition: Definition, trial: "Trial", sample: Sequence["Trial"]
) -> list[dict[str, Any]]:
    """At the trial. The `sample` shows how widely each value varies."""
    numbers, others = numbers_by_name(definition, trial), [numbers_by_name(definition, t) for t in sample]
    on_inputs = definition.space.limits
    broken = on_inputs.broken_names(np.array(trial.x)) if on_inputs else []
    states, of_inputs = [], set(definition.formulas.of_inputs)
    for c in definition.constraints:
        value = numbers.get(c.name, math.nan)
        margin, limit = c.margin(value)
        met = c.name not in broken if c.name in of_inputs else margin >= 0
        met = met or (trial.feasible and trial.standard_error is None)  # the study allows for rounding
        seen = [value, *(each[c.name] for each in others if c.name in each)]
        active = c.equals is None and is_at_limit(margin, limit, max(seen) - min(seen))
        limits = {"min": c.min, "max": c.max, "equals": c.equals}
        states.append({"name": c.name, "value": value, **limits, "met": met, "active": met and active})
    return states


def constraints(definition: Definition, states: Sequence[Mapping[str, Any]]) -> str:
    """A vector has a line that counts its verdicts, over its numbers that have the least margins."""
    verdicts = {s["name"]: "active" if s["active"] else "met" if s["met"] else "not met" for s in states}
    values, vectors = {s["name"]: s["value"] for s in states}, by_vector(definition.constraints)

    def row(c: Constraint, indent: str = "") -> tuple[str, ...]:
        verdict = verdicts[c.name].replace("active", "active: at its limit")
        return indent + c.name, "=", _short(values[c.name]), limit_words(c), verdict

    rows = []
    for c in definition.constraints:
        if not c.vector:
            rows.append(row(c))
        elif each := vectors.pop(c.vector, None):
            counts = Counter(verdicts[one.name] for one in each)
            tally = ", ".join(
                f"{counts[word]} {word}" for word in ("not met", "active", "met") if counts[word]
            )
            rows.append((c.vector, "=", counted(len(each), "number"), _alike(map(limit_words, each)), tally))
            rows += (row(one, "  ") for one in tightest(each, values))
    return section("constraints", rows)


def _alike(texts: Iterable[str]) -> str:
    first, *others = dict.fromkeys(texts)
    return "its own for each" if others else first


def limit_words(c: Constraint) -> str:
    if c.equals is not None:
        return f"equals {c.equals:.10g} within {c.tolerance:g}"
    return ", ".join(f"{word} {n:.10g}" for word, n in (("min", c.min), ("max", c.max)) if n is not None)


def fit_data(report: "FitReport") -> dict[str, Any]:
    return {
        "id": report.id,
        "params": report.params,
        "standard_errors": report.standard_errors,
        "correlations": report.correlations.tolist(),
        "notes": report.notes,
    }


def fit(report: "FitReport") -> str:
    def error(name: str) -> str:
        size = report.standard_errors[name]
        if math.isnan(size):
            return "error unknown"
        return "not determined" if math.isinf(size) else f"+/- {size:.2g}"

    names, r = list(report.params), report.correlations.tolist()
    rows = [(name, "=", _short(value, 7), error(name)) for name, value in report.params.items()]
    sections = [section("fit, with standard errors", rows)]
    if len(names) > MATRIX_PARAMETERS:
        pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -abs(r[pair[0]][pair[1]]))
        strong = [(names[i], names[j], f"{r[i][j]:+.3f}") for i, j in pairs if abs(r[i][j]) >= STRONG]
        sections.append(section(f"correlations beyond {STRONG}", strong[:20]))
    elif any(math.isfinite(n) for i, row in enumerate(r) for n in row[:i]):
        lower_triangle = [["", *names[:-1]]]
        for i in range(1, len(names)):
            cells = [f"{n:+.3f}" if math.isfinite(n) else "?" for n in r[i][:i]]
            lower_triangle.append([names[i], *cells, *[""] * (len(names) - 1 - i)])
        sections.append(section("correlations", lower_triangle))
    return joined([*sections, *(f"note: {note}" for note in report.notes)])


def front(definition: Definition, status: "Status", trials: Sequence["Trial"]) -> str:
    if not trials:
        return f"{status.name}: no trial is feasible yet, so there is no front"
    objectives = [f"{o.name} ({'max' if o.maximize else 'min'})" for o in definition.objectives]
    limited = [c.name for c in definition.constraints if not c.vector]
    limited = [name for name in limited if all(name != o.name for o in definition.objectives)]
    left_out = {name for names in long_vectors(definition).values() for name in names}
    variables = [name for name in definition.space.names if name not in left_out]
    rows: list[Sequence[object]] = [["trial", *objectives, *variables, *limited, ""]]
    for trial in trials:
        numbers = numbers_by_name(definition, trial)
        params = ("-" if name in trial.inactive else trial.params[name] for name in variables)
        values = [*trial.values, *params, *(numbers.get(name, "") for name in limited)]
        mark = "<- best" if status.best and trial.id == status.best.id else ""
        rows.append([trial.id, *(_short(value, 6) for value in values), mark])
    if not definition.further_objectives:
        return section(f"{status.name}: one objective, so the front is the best trial", rows)
    return section(f"{status.name}: {front_words(status)}", rows)


def definition(d: Definition) -> str:
    sections = [
        section("settings", [(name, "=", spell(value)) for name, value in _settings(d).items()]),
        section("constants", [(name, "=", _constant(value)) for name, value in d.constants.items()]),
        section("variables", _runs((v.vector, v.name, _range(v)) for v in d.variables)),
        section("derived", [(name, "=", text) for name, text in d.derived.items()]),
        section("objective", [("maximize" if o.maximize else "minimize", o.name) for o in d.objectives]),
        section("fits", [(f.name, f"{len(f.measured)} measurements, loss {f.loss}") for f in d.fits]),
        section("constraints", _runs((c.vector, c.name, limit_words(c)) for c in d.constraints)),
    ]
    return joined(sections)


def _constant(value: Any) -> str:
    if not isinstance(value, tuple):
        return spell(value)
    return span(value) if len(value) > MOST_LISTED else ", ".join(map(spell, value))


def _runs(entries: Iterable[tuple[str, str, str]]) -> list[tuple[str, str]]:
    """Each entry is a vector, a name and a text. Neighbours in a vector with one text share a row."""
    rows = []
    for (_, text), run in groupby(entries, key=lambda entry: (entry[0] or entry[1], entry[2])):
        first, *others = (name for _, name, _ in run)
        rows.append((f"{first} to {others[-1]}" if others else first, text))
    return rows


def _settings(d: Definition) -> dict[str, Any]:
    """The algorithm, its options, and each other single key of a study file that is set."""
    settings = {"algorithm": d.algorithm, **d.options}
    for name, key in KEYS.items():
        shown_elsewhere = key.entry or name in ("budget", "options")
        if key.in_file and key.compared and not shown_elsewhere and getattr(d, name) != key.default:
            settings[name] = getattr(d, name)
    return settings


def _range(v: "Variable") -> str:
    if v.listed:
        words = [f"one of {', '.join(map(spell, v.listed))}"]
    else:
        words = [f"{_short(v.min, 15)} to {_short(v.max, 15)}"]
    if v.integral and v.ordered:
        words.append("integer")
    if v.log:
        words.append("log")
    extras = (("step", v.step), ("start", v.start), ("was", v.was), ("rounding", v.rounding or None))
    words += [f"{word} {_short(value, 15)}" for word, value in extras if value is not None]
    return joined([*words, v.when and f"when {v.when}"], "; ")
