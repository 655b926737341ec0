"""How two definitions differ, in words."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from memde.base.checks import shown
from memde.problem.definition import Definition
from memde.problem.variables import Variable

# These say how a study is run, or what its record holds, and not what it is.
_BESIDE = ("workers", "was", "retired", "rounding")
_LISTS = {"variables": "variable", "constraints": "constraint", "fits": "fit"}


def differences(stored: Definition, requested: Definition) -> list[str]:
    """How a request differs from a stored study. No seed means any."""
    # A study of version 0.2 does not know where its measured files have gaps.
    ignored: tuple[str, ...] = (*_BESIDE, "missing")
    if requested.seed is None:
        ignored += ("seed",)
    lines = []
    for path, was, now in _changed("", *_both(stored, requested, ignored)):
        if isinstance(was, dict) or isinstance(now, dict):
            lines.append(f"{path} is {'missing' if now is None else 'new'}")
        elif _said(was) == _said(now):
            lines.append(f"{path} differs")
        else:
            lines.append(f"{path} is {_said(was)} in the study, but {_said(now)} here")
    return lines


def changes(old: Definition, new: Definition) -> list[str]:
    """What an update does."""
    ignored, lines = tuple(key for key in _BESIDE if key != "rounding"), []
    before, after = _both(old, new, ignored)
    for key in _LISTS:  # their order is worth a line only where nothing else is
        if set(before[key].split(", ")) != set(after[key].split(", ")):
            del before[key], after[key]
    for path, was, now in _changed("", before, after):
        if isinstance(was, dict) or isinstance(now, dict):
            lines.append(f"{path} is {'removed' if now is None else 'added'}")
        elif _said(was) == _said(now) or (isinstance(was, tuple) and path.startswith("fit")):
            lines.append(f"{path} changes")
        else:
            lines.append(f"{path}: {_said(was)} becomes {_said(now)}")
    return lines + list(_respelled(old, new))


def _respelled(old: Definition, new: Definition) -> Iterator[str]:
    """Python holds 2 and 2.0 equal, but a simulator may be able to read only one of them."""
    before = _stated_inputs(old)
    for path, now in _stated_inputs(new).items():
        if before.get(path) == now and repr(before[path]) != repr(now):
            yield f"{path}: {_said(before[path])} becomes {_said(now)}"


def _stated_inputs(definition: Definition) -> dict[str, object]:
    """The constants, listed values and fixed values, as the simulator gets them."""
    inputs: dict[str, object] = {f'constant "{name}"': n for name, n in definition.constants.items()}
    for v in definition.variables:
        if v.listed or v.min == v.max:
            inputs[f'variable "{v.name}"'] = v.listed or v.value(v.min)
    return inputs


def _said(value: object) -> str:
    if value is None or value == "" or value == ():
        return "not set"
    return shown(list(value) if isinstance(value, tuple) else value)


def _table(item: Any, ignored: tuple[str, ...]) -> dict[str, Any]:
    return {f.name: getattr(item, f.name) for f in fields(item) if f.name not in ignored}


def _both(old: Definition, new: Definition, ignored: tuple[str, ...]) -> list[dict[str, Any]]:
    several = bool(old.further_objectives or new.further_objectives)
    return [_by_name(definition, ignored, several) for definition in (old, new)]


def _by_name(definition: Definition, ignored: tuple[str, ...], several: bool) -> dict[str, Any]:
    data = _table(definition, ignored)
    for key, word in _LISTS.items():
        items = data.pop(key)
        data[key] = ", ".join(item.name for item in items)
        for item in items:
            data[f'{word} "{item.name}"'] = _table(item, ignored)
    for v in definition.variables:
        data[f'variable "{v.name}"'] |= _range_as_written(v)
    del data["further_objectives"]
    if several:
        words = (f"{'maximize' if o.maximize else 'minimize'} {o.name}" for o in definition.objectives)
        data |= {"objective": ", ".join(words), "maximize": None}
    for key, word in (("constants", "constant"), ("derived", "derived")):
        data |= {f'{word} "{name}"': value for name, value in data.pop(key).items()}
    return data


def _range_as_written(v: Variable) -> dict[str, object]:
    if v.listed:
        return {"min": None, "max": None}
    return {"min": v.value(v.min), "max": v.value(v.max), "step": v.step and v.value(v.step)}


def _changed(path: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changed(f"{path} {key}".lstrip(), old.get(key), new.get(key))
    elif old != new:
        yield path, old, new
