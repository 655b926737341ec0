"""How two definitions differ, in words."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from memde.base.checks import shown
from memde.problem.definition import KEYS, Definition
from memde.problem.variables import Variable

MOST_OF_A_VECTOR = 3  # lines about one key of a vector's numbers
_NOT_COMPARED = {name for name, key in KEYS.items() if not key.compared}
_OF_THE_RECORD = {"was", "retired"}  # these fields of a variable say what earlier trials had


def differences(stored: Definition, requested: Definition) -> list[str]:
    """How a request differs from a stored study. No seed means any."""
    # The rounding follows a machine's templates. Version 0.2 did not store where measurements are missing.
    ignored = _NOT_COMPARED | _OF_THE_RECORD | {"rounding", "missing"}
    if requested.seed is None:
        ignored.add("seed")
    lines = {}
    for path, was, now in _changed("", *_both(stored, requested, ignored)):
        if isinstance(was, dict) or isinstance(now, dict):
            lines[path] = f"{path} is {'missing' if now is None else 'new'}"
        elif _said(was) == _said(now):  # both are cut short
            lines[path] = f"{path} differs"
        else:
            lines[path] = f"{path} is {_said(was)} in the study, but {_said(now)} here"
    return _once_for_a_vector(lines, stored, requested)


def changes(old: Definition, new: Definition) -> list[str]:
    """What an update does."""
    before, after = _both(old, new, _NOT_COMPARED | _OF_THE_RECORD)
    for name, key in KEYS.items():
        # The order of a list is worth a line only if no entry is added or removed.
        if key.entry and name in before and set(before[name].split(", ")) != set(after[name].split(", ")):
            del before[name], after[name]
    lines = {}
    for path, was, now in _changed("", before, after):
        if isinstance(was, dict) or isinstance(now, dict):
            lines[path] = f"{path} is {'removed' if now is None else 'added'}"
        elif _said(was) == _said(now) or (isinstance(was, tuple) and path.startswith("fit")):
            lines[path] = f"{path} changes"
        else:
            lines[path] = f"{path}: {_said(was)} becomes {_said(now)}"
    return _once_for_a_vector(lines, old, new) + list(_respelled(old, new))


def _once_for_a_vector(lines: Mapping[str, str], *both: Definition) -> list[str]:
    """Where a key differs for many numbers of a vector, the first stands for all. `lines` are by path."""
    vector_of = {f'variable "{v.name}"': v.vector for d in both for v in d.variables if v.vector}
    vector_of |= {f'constraint "{c.name}"': c.vector for d in both for c in d.constraints if c.vector}
    alike: dict[tuple[str, str], list[str]] = {}
    for path, line in lines.items():
        entry, quote, key = path.rpartition('"')
        vector = vector_of.get(entry + quote, "")
        alike.setdefault((vector, f"{path.split()[0]}{key}" if vector else path), []).append(line)
    found = []
    for (vector, _), each in alike.items():
        more = f'{each[0]} (and {len(each) - 1} more of "{vector}")'
        found += each if len(each) <= MOST_OF_A_VECTOR else [more]
    return found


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


def _both(old: Definition, new: Definition, ignored: set[str]) -> list[dict[str, Any]]:
    several_objectives = bool(old.further_objectives or new.further_objectives)
    return [_by_name(definition, ignored, several_objectives) for definition in (old, new)]


def _by_name(definition: Definition, ignored: set[str], several_objectives: bool) -> dict[str, Any]:
    """The definition as nested tables, whose keys are the words by which a message names each part."""
    data: dict[str, Any] = _as_table(definition, ignored)
    for name in [name for name in data if KEYS[name].entry]:
        entries = data.pop(name)
        if not isinstance(entries, Mapping):
            entries = {item.name: item for item in entries}
            data[name] = ", ".join(entries)
        data |= {f'{KEYS[name].entry} "{each}"': _as_table(item, ignored) for each, item in entries.items()}
    for v in definition.variables:
        data[f'variable "{v.name}"'] |= _range_as_written(v)
    del data["further_objectives"]
    if several_objectives:
        words = (f"{'maximize' if o.maximize else 'minimize'} {o.name}" for o in definition.objectives)
        data |= {"objective": ", ".join(words), "maximize": None}
    return data


def _as_table(item: Any, ignored: set[str]) -> Any:
    """A dataclass as a table of its fields, and any other value as it is."""
    if not is_dataclass(item):
        return item
    return {f.name: _as_table(getattr(item, f.name), ignored) for f in fields(item) if f.name not in ignored}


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
