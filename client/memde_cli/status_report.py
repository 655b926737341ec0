"""What `memde status` says of a study, and what other commands end with."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from itertools import islice
from typing import TYPE_CHECKING, Any

from memde.base.checks import counted
from memde.driving.progress import duration
from memde_cli.printing import joined, result, table

if TYPE_CHECKING:
    from memde_client import Status, Study, Trial

TRIALS_SHOWN = 20
SPREAD_SAMPLE = 200  # trials that show how widely a constrained value varies
_ENDINGS = {
    "budget": "the budget is spent",
    "target": "the target is reached",
    "exhausted": "every point has been evaluated",
    "stopped": "stopped",
}


def state(status: "Status") -> str:
    if status.stop_reason:
        return f"done, {_ENDINGS[status.stop_reason]}"
    return "paused" if status.paused else "open"


def status_data(status: "Status") -> dict[str, Any]:
    data = asdict(status)
    data["steps"] = {
        step: {"evaluations": n, "successes": k} for step, (n, k) in data.pop("step_counts").items()
    }
    return data


def show_status(study: "Study", as_json: bool, *, details: bool = False) -> None:
    status = study.status()
    if status.revision != study.revision:  # updated during a run; a listing reads the new definition
        next(study.trials("pending"), None)
    data = status_data(status) | {"seed": study.seed}
    data["objectives"] = [asdict(objective) for objective in study.definition.objectives]
    imported = f", {status.imported} imported" if status.imported else ""
    updated = f"; definition {status.revision}" if status.revision > 1 else ""
    parts = [
        f"{status.name}: {state(status)}\n{status.evaluations} of {status.budget} evaluations, "
        f"{status.failed} failed, {status.pending} pending{imported}; seed {study.seed}{updated}"
    ]
    if status.notice:
        parts.append(f"note: {status.notice}")
    incomplete = _incomplete(study) if status.revision > 1 else []
    data |= {"incomplete": len(incomplete), "constraints": [], "fit": None}
    if incomplete:
        parts.append(_lacking(incomplete))
    if status.best:
        parts += _best(study, status, status.best, data)
    if details:
        pending = list(study.trials("pending"))
        data["pending_trials"] = [asdict(trial) for trial in pending]
        parts += [_steps(status), _pending(pending)]
    result(as_json, data, joined(parts, "\n\n"))


def _incomplete(study: "Study") -> list["Trial"]:
    """The record is read only if an update has made an output necessary."""
    needs = [set(revision.definition.needed_outputs) for revision in study.history]
    changed = any(earlier != needs[-1] for earlier in needs)
    return list(study.trials("incomplete")) if changed else []


def _lacking(trials: Sequence["Trial"]) -> str:
    names = ", ".join(dict.fromkeys(name for trial in trials for name in trial.lacks))
    ids = " ".join(str(trial.id) for trial in trials[:TRIALS_SHOWN])
    if len(trials) > TRIALS_SHOWN:
        ids += " ..."
    return f"incomplete: {counted(len(trials), 'trial')} without {names} ({ids}); see `memde correct`"


def _best(study: "Study", status: "Status", best: "Trial", data: dict[str, Any]) -> list[str]:
    """Adds the constraints and the fit to `data`."""
    from memde_cli import reports

    definition = study.definition
    text = reports.best(definition, status, best)
    if definition.constraints:
        sample = list(islice(study.trials("succeeded"), SPREAD_SAMPLE))
        data["constraints"] = reports.constraint_states(definition, best, sample)
        text += "\n" + reports.constraints(definition, data["constraints"])
    if not definition.fits:
        return [text]
    try:
        report = study.fit()
    except ValueError as error:
        return [text, f"note: {error}"]
    data["fit"] = reports.fit_data(report)
    return [text, reports.fit(report)]


def _steps(status: "Status") -> str:
    rows = [(step, n, k, f"{k / n:.1%}") for step, (n, k) in status.step_counts.items()]
    return table([("step", "evaluations", "successes", "rate"), *rows]) if rows else ""


def _pending(trials: Sequence["Trial"]) -> str:
    rows = [
        (t.id, duration(time.time() - t.asked_at), t.worker or "-", f"{t.job} {t.job_state}".strip())
        for t in trials[:TRIALS_SHOWN]
    ]
    more = f"\nand {len(trials) - len(rows)} more" if len(trials) > len(rows) else ""
    job = "job" if any(row[3] for row in rows) else ""
    return table([("pending", "age", "worker", job), *rows]) + more if rows else ""
