"""What `memde check` shows of one evaluation, as text and as data."""

import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from memde.base.checks import Scalar, is_missing
from memde.problem.constraints import signed_within_rounding
from memde.problem.digits import readable
from memde.problem.vectors import by_vector
from memde.study.trials import Trial
from memde_cli import printing
from memde_cli.reports import limit_words
from memde_cli.vector_reports import MOST_LISTED, condensed, grids, tightest
from memde_runner.reading.outputs import OutputReading
from memde_runner.simulator import Outputs, Simulator, judge
from memde_runner.templates import render

LINES_SHOWN = 40
TEXT_SHOWN, FORMULA_SHOWN = 160, 50  # characters


class StoredTrial(NamedTuple):
    """A trial that is run again."""

    trial: Trial
    values: Outputs  # its objectives, outputs and derived values
    seed: int


class CheckReport:
    def __init__(
        self, simulator: Simulator, inputs: Mapping[str, Scalar], values: Mapping[str, Scalar], folder: Path
    ) -> None:
        """`inputs` has the variables, and `values` all that placeholders stand for."""
        self._simulator, self._definition = simulator, simulator.definition
        self._values, self._folder = values, folder
        self._params = {name: inputs[name] for name in self._definition.space.names}
        self._x = self._definition.space.measured_vector(self._params)[None]
        self._commands = [simulator.command_line(command, values, folder) for command in simulator.commands]

    def before(self) -> str:
        """What is known without the run."""
        definition = self._definition
        single = {n: v for n, v in condensed(definition, self._params).items() if not isinstance(v, list)}
        point = [f"point: {printing.assignments(single)}".rstrip(), *grids(definition, self._params, ())]
        parts = ["\n".join([*point, f"folder: {self._folder}"])]
        if inactive := definition.space.inactive(self._x)[0]:
            parts[0] += f"\ninactive: {', '.join(inactive)}"
        if shown := {name: self._values.get(name, value) for name, value in self._derived({}).items()}:
            parts.append(self._formulas("derived from the inputs:", shown, self._met({})))
        parts += map(self._filled_in, self._simulator.templates)
        names = (render(name, self._values) for name in self._simulator.stdin)
        fed = (f" < {shlex.quote(name)}" if name else "" for name in names)
        lines = (f"command: {shlex.join(c)}{s}" for c, s in zip(self._commands, fed, strict=True))
        return "\n\n".join([*parts, "\n".join(lines)])

    def after(
        self, readings: Mapping[str, OutputReading], stored: StoredTrial | None
    ) -> tuple[dict[str, Any], str]:
        definition = self._definition
        outputs = {name: reading.value for name, reading in readings.items()}
        derived = self._derived(outputs)
        fault, misfit = judge(definition, self._params, outputs)
        known = outputs | derived
        objectives = {o.name: misfit if definition.fits else known[o.name] for o in definition.objectives}
        met = self._met(known)
        data: dict[str, Any] = {
            "params": self._params,
            "folder": str(self._folder),
            "commands": self._commands,
            "outputs": outputs,
            "sources": {
                name: {"file": r.file, "line": r.line, "text": r.text} for name, r in readings.items()
            },
            "derived": derived,
            "objectives": objectives,
            "constraints_met": met,
            "fits": {} if fault else self._fits(known),
            "failure": fault,
        }
        parts = [self._read(readings, met)]
        if later := {name: derived.get(name) for name in definition.formulas.of_outputs}:
            parts.append(self._formulas("derived from the outputs:", later, met, outputs))
        if numbers := self._tightest(known, met):
            parts.append(numbers)
        if data["fits"]:
            rows = [
                (name, f["measurements"], f"{f['rms']:.6g}", f"{f['misfit']:.6g}")
                for name, f in data["fits"].items()
            ]
            table = printing.table([("fit", "measurements", "rms difference", "misfit"), *rows], "  ")
            parts.append(f"misfit = {misfit}, the objective:\n{table}")
        if stored:
            data["stored"], text = _compared(stored, self._params, known | objectives, fault)
            parts.append(text)
        return data, "\n\n".join(parts)

    def _derived(self, outputs: Outputs) -> Outputs:
        """The derived values whose outputs are there. One without a value is NaN."""
        formulas = self._definition.formulas
        values = formulas.evaluate(self._x, {name: np.array([n]) for name, n in outputs.items()}).values
        computed = (n for n in self._definition.derived if outputs.keys() >= set(formulas.outputs_of([n])))
        return {name: values[name][0].tolist() for name in computed}

    def _tightest(self, known: Outputs, met: Mapping[str, bool]) -> str:
        """Of each vector with a limit on each number, those with the least margins."""
        rows: list[tuple[str, ...]] = []
        for vector, each in by_vector(self._definition.constraints).items():
            if each[0].name in met:
                values = dict(zip((c.name for c in each), np.atleast_1d(known[vector]).tolist(), strict=True))
                rows += (
                    (
                        c.name,
                        "=",
                        readable(values[c.name]),
                        limit_words(c),
                        "met" if met[c.name] else "not met",
                    )
                    for c in tightest(each, values)
                )
        return printing.section("nearest to their limits, or furthest beyond:", rows)

    def _filled_in(self, name: str) -> str:
        lines = enumerate(self._simulator.templates[name].text.lstrip("\ufeff").splitlines(), 1)
        filled = [f"{n:6}  {text}" for n, line in lines if (text := render(line, self._values)) != line]
        shown = _without_repeats(filled) if self._definition.formulas.input_vectors else filled
        shown = shown[:LINES_SHOWN]
        more = [f"  and {len(filled) - len(shown)} more"] if len(filled) > len(shown) else []
        return "\n".join([f"{name}:", *(shown or ["  nothing to fill in"]), *more])

    def _read(self, readings: Mapping[str, OutputReading], met: Mapping[str, bool]) -> str:
        """Each output over the line that it came from."""
        rows = []
        for name, reading in readings.items():
            role = "not used" if name in self._definition.formulas else self._role(name, met)
            rows.append((name, "=", _brief(reading.value), role or "stored"))
        lines, aligned = ["read:"], printing.table(rows, "  ").splitlines()
        for row, (name, reading) in zip(aligned, readings.items(), strict=True):
            among = ""
            if reading.count > 1:
                take = "first" if isinstance(reading.value, list) else self._simulator.outputs[name].take
                among = f" ({take} of {reading.count})"
            lines += [row, f"      {reading.file}, line {reading.line}{among}: {_cut_short(reading.text)}"]
        return "\n".join(lines)

    def _formulas(
        self, title: str, values: Mapping[str, Any], met: Mapping[str, bool], outputs: Outputs | None = None
    ) -> str:
        definition, rows = self._definition, []
        for name, value in values.items():
            remark = self._role(name, met)
            if value is None:
                missing = (o for o in definition.formulas.outputs_of([name]) if o not in (outputs or ()))
                remark = f'the simulator gave no output "{next(missing)}"'
            formula = _cut_short(definition.derived[name], FORMULA_SHOWN)
            rows.append((name, "=", formula, "=", _brief(value, readable), remark))
        return f"{title}\n{printing.table(rows, '  ')}"

    def _role(self, name: str, met: Mapping[str, bool]) -> str:
        definition = self._definition
        objectives = () if definition.fits else definition.objectives
        roles = [
            f"objective to {'maximize' if o.maximize else 'minimize'}" for o in objectives if o.name == name
        ]
        if name in definition.fitted:
            roles.append("fitted")
        if name in met:
            roles.append(f"constraint, {'met' if met[name] else 'not met'}")
        elif numbers := [n for n in definition.formulas.numbers.get(name, ()) if n in met]:
            missed = sum(not met[number] for number in numbers)
            roles.append(f"constraint on each, {f'{missed} not met' if missed else 'all met'}")
        return " and ".join(roles) or ("in a formula" if name in definition.read_outputs else "")

    def _met(self, known: Mapping[str, Any]) -> dict[str, bool]:
        """For each constraint whose value is one known number."""
        definition, met = self._definition, {}
        outputs = {
            name: np.array(known[name], float)[None] for name in definition.read_outputs if name in known
        }
        evaluation = definition.formulas.evaluate(self._x, outputs)
        lengths = {vector: len(names) for vector, names in definition.formulas.numbers.items()}
        for constraint in definition.output_constraints:
            value = known.get(constraint.name)
            if constraint.vector and np.size(known.get(constraint.vector, ())) == lengths[constraint.vector]:
                value = evaluation.values[constraint.name].item()
            if isinstance(value, float):
                values = {constraint.name: np.array([value])}
                margins = signed_within_rounding([constraint], values, 1, evaluation)[0]
                equal = constraint.equals is not None
                met[constraint.name] = bool(
                    abs(margins[0]) <= constraint.tolerance if equal else margins.max() <= 0
                )
        if limits := definition.space.limits:
            broken = limits.broken_names(self._x[0])
            met |= {name: name not in broken for name in limits.names}
        return met

    def _fits(self, known: Outputs) -> dict[str, dict[str, float]]:
        vectors = {name: np.atleast_1d(known[name]) for name in self._definition.fitted}
        fits = {}
        for fit in self._definition.fits:
            simulated = fit.at_measurements(vectors)
            fits[fit.name] = {
                "measurements": len(fit.measured),
                "rms": float(np.sqrt(np.square(simulated - fit.measured).mean())),
                "misfit": float(np.square(fit.residuals(simulated)).sum()),
            }
        return fits


def _without_repeats(lines: list[str]) -> list[str]:
    """Of many lines that differ only in their numbers, the first two and the last. A long one is cut."""
    alike = defaultdict(list)
    for place, line in enumerate(lines):
        alike[re.sub(r"[-+.\d\s]+(e[-+]\d+)?", "0", line)].append(place)
    hidden = {place for places in alike.values() if len(places) > MOST_LISTED for place in places[2:-1]}
    kept = (line for place, line in enumerate(lines) if place not in hidden)
    return [line if len(line) <= TEXT_SHOWN else line[:TEXT_SHOWN] + "..." for line in kept]


def recalled(stored: StoredTrial | None) -> str:
    """For the end of a message that the evaluation has failed."""
    if stored is None or stored.trial.state == "pending":
        return ""
    trial = stored.trial
    if trial.failure is None:
        return f"\nTrial {trial.id} did not fail when it was run."
    return f"\nTrial {trial.id} failed too: {trial.failure.splitlines()[0]}"


def _compared(
    stored: StoredTrial, params: Mapping[str, Scalar], now: Outputs, fault: str | None
) -> tuple[dict[str, Any], str]:
    """Each stored value beside the new one."""
    trial, before = stored.trial, stored.values
    differences = {name: text for name in before if (text := _difference(before[name], now.get(name)))}
    moved = {name: value for name, value in trial.params.items() if params[name] != value}
    same = bool(before) and not differences and (trial.failure is None) == (fault is None)
    data = {"id": trial.id, "params": trial.params, "values": before, "failure": trial.failure, "same": same}
    lines = [f"trial {trial.id} was stored at {printing.assignments(moved)}"] if moved else []
    if trial.failure is not None:
        lines.append(f"trial {trial.id} failed when it was run: {trial.failure.splitlines()[0]}")
    elif not before:
        lines.append(f"trial {trial.id} has no result yet")
    if same:
        lines.append(f"trial {trial.id}: the result is the same as stored, to the last digit")
    elif differences:
        rows = [
            (name, _brief(before[name]), _brief(now.get(name)), text) for name, text in differences.items()
        ]
        lines.append(f"trial {trial.id}: {len(differences)} of {len(before)} stored values differ")
        lines.append(printing.table([("", "stored", "now", "difference"), *rows], "  "))
    return data, "\n".join(lines)


def _difference(before: float | list[float], now: float | list[float] | None) -> str:
    """Empty if there is none."""
    if now is None:
        return "missing"
    a, b = np.atleast_1d(before), np.atleast_1d(now)
    if len(a) != len(b):
        return "another length"
    if np.array_equal(a, b, equal_nan=True):
        return ""
    with np.errstate(over="ignore", invalid="ignore"):
        if len(a) > 1:
            return f"up to {np.abs(b - a).max():.3g}"
        return f"{b[0] - a[0]:+.3g}" + (f" ({100 * (b[0] - a[0]) / abs(a[0]):+.3g}%)" if a[0] else "")


def _brief(value: Any, spelled: Callable[[Any], str] = str) -> str:
    if isinstance(value, list):
        return f"{len(value)} numbers, {np.min(value):.6g} to {np.max(value):.6g}"
    return "no value" if is_missing(value) else spelled(value)


def _cut_short(text: str, most: int = TEXT_SHOWN) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[:most] + "..."
