"""The study file: a study's definition, and how to run its simulator."""

import shlex
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from memde.checks import check_keys, check_name, check_number, check_table, shown
from memde.definition import Definition, define
from memde_cli import report
from memde_client import Client, NoSuchStudy, Study, StudyExists
from memde_client.simulator import Simulator, Template
from memde_client.text import encoding_of

_SETTINGS = ("budget", "seed", "algorithm", "target", "workers", "options", "variables", "constraints")


@dataclass(frozen=True)
class StudyFile:
    path: Path
    name: str
    keywords: dict[str, Any]  # for `Client.create_study`
    definition: Definition
    simulator_table: Mapping[str, Any] | None

    def open(self, client: Client, *, joining: bool = False, **flags: int | None) -> Study:
        """Create the study, or find it. A larger budget than it has extends it, unless only `joining`."""
        keywords = self.keywords | {key: value for key, value in flags.items() if value is not None}
        try:
            first_budget = client.study(self.name).first_budget
        except NoSuchStudy:
            return client.create_study(self.name, **keywords)
        budget, keywords["budget"] = define(**keywords).budget, first_budget
        if joining:  # these concern the solver, not whoever evaluates for it
            keywords = {key: value for key, value in keywords.items() if key not in ("seed", "workers")}
        try:
            study = client.create_study(self.name, **keywords)
        except StudyExists as error:
            raise ValueError(
                f"{self.path}: {error}. Give it another name, or delete the stored study"
            ) from None
        if not joining and (more := budget - study.budget) > 0:
            study.extend(more)
        elif flags.get("budget") is not None and budget < study.budget:
            report.note(f"The study keeps its budget of {study.budget}: a budget can only grow.")
        return study

    def simulator(self) -> Simulator:
        """Checked only when it is needed: a machine that steps by hand need not have the program."""
        d = self.definition
        try:
            if self.simulator_table is None:
                raise ValueError("there is no [simulator] to run; add one, or step by hand with `memde ask`")
            table, folder = self.simulator_table, self.path.resolve().parent
            simulator = Simulator(
                command=_command(table.get("command")),
                templates=tuple(
                    Template.read(folder, path) for path in _texts(table.get("templates", []), "templates")
                ),
                timeout=check_number(table["timeout"], "timeout", 1e-3) if "timeout" in table else None,
                study_dir=folder,
                outputs=(d.objective, *(constraint.name for constraint in d.constraints)),
            )
            simulator.prepare(d.space.params(d.space.lower[None])[0])
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None
        return simulator


def read(path: Path) -> StudyFile:
    try:
        data = _parse(path.read_bytes())
        check_keys(data, ("name", *_SETTINGS, "objective", "simulator"), "")
        for key in ("budget", "variables", "objective"):
            if key not in data:
                raise ValueError(f'"{key}" is missing')
        keywords = {key: data[key] for key in _SETTINGS if key in data} | _objective(data["objective"])
        simulator = data.get("simulator")
        if simulator is not None:
            check_keys(
                check_table(simulator, "[simulator]"), ("command", "templates", "timeout"), "[simulator]"
            )
        return StudyFile(
            path, check_name(data.get("name", path.stem), "name"), keywords, define(**keywords), simulator
        )
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parse(data: bytes) -> dict[str, Any]:
    try:
        return tomllib.loads(data.decode(encoding_of(data)).removeprefix("\ufeff"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {error.encoding.upper()}; save the file as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"not valid TOML: {error}") from None


def _objective(given: object) -> dict[str, Any]:
    table = check_table(given, "[objective]")
    check_keys(table, ("minimize", "maximize"), "[objective]")
    if len(table) != 1:
        raise ValueError('[objective] needs one of minimize = "output" and maximize = "output"')
    ((direction, name),) = table.items()
    return {"objective": name, "maximize": direction == "maximize"}


def _texts(given: object, what: str) -> tuple[str, ...]:
    if not isinstance(given, list) or not all(isinstance(item, str) and "\0" not in item for item in given):
        raise ValueError(f"[simulator] {what} must be a list of texts in quotes, got {shown(given)}")
    return tuple(given)


def _command(given: object) -> tuple[str, ...]:
    if not given:
        raise ValueError('[simulator] needs a command, such as command = ["solver", "model.in"]')
    if isinstance(given, str):
        words = ", ".join(f'"{word}"' for word in shlex.split(given))
        raise ValueError(f"[simulator] command runs with no shell, so it is a list: command = [{words}]")
    return _texts(given, "command")
