"""The [simulator] table of a study file, checked before anything runs."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

from memde.base.checks import (
    check_count,
    check_keys,
    check_name,
    check_number,
    check_table,
    check_word,
    located,
    shown,
    spell,
)
from memde.base.decoding import check_encoding
from memde.problem.definition import Definition
from memde_runner.folder import PARAMS, STDERR, STDOUT
from memde_runner.placeholders import check_placeholders
from memde_runner.reading.json_objects import EVERY
from memde_runner.reading.outputs import NOT_SINGLE, TAKES, OutputSource
from memde_runner.repeats import Vectors, as_words, written_out
from memde_runner.simulator import Simulator
from memde_runner.templates import Template, fields

KEYS = (
    *("command", "commands", "stdin", "templates", "copy", "link", "env", "outputs"),
    *("timeout", "retries", "keep", "encoding", "slurm"),
)


def simulator_from_table(
    table: Mapping[str, Any], study_dir: Path, definition: Definition, columns: Mapping[str, Any]
) -> Simulator:
    """`columns` are the tables of further outputs, which the fits read."""
    encoding = check_encoding(table["encoding"]) if "encoding" in table else None
    templates = _files(table.get("templates", []), "templates", study_dir)
    copy = _files(table.get("copy", []), "copy", study_dir)
    link = _files(table.get("link", []), "link", study_dir)
    vectors = definition.formulas.input_vectors
    commands = tuple(_written_out(command, vectors) for command in _commands(table))
    stdin, scripts = _stdin(table.get("stdin", ""), len(commands), (*templates, *copy, *link), study_dir)
    templates = scripts | templates
    _check_places(templates, copy, link)
    timeout = check_number(table["timeout"], "timeout", 0) if "timeout" in table else None
    if timeout == 0:
        raise ValueError("timeout must be above 0 seconds; leave it out for no limit")
    scored = set(definition.scored)
    simulator = Simulator(
        study_dir=study_dir,
        definition=definition,
        commands=commands,
        needed=definition.needed_outputs,
        optional=definition.read_outputs[len(definition.needed_outputs) :],
        single=tuple(name for name in definition.needed_outputs if name in scored),
        templates={name: Template(path, encoding, vectors) for name, path in templates.items()},
        copy=copy,
        link=link,
        env=_env(table.get("env", {}), vectors),
        outputs=_sources({**columns, **check_table(table.get("outputs", {}), "outputs")}, definition),
        timeout=timeout,
        retries=check_count(table.get("retries", 0), "retries", 0, 100),
        keep=check_word(table.get("keep", "failed"), ("failed", "all"), "keep"),
        encoding=encoding,
        stdin=tuple(stdin),
        slurm=check_table(table["slurm"], "slurm") if "slurm" in table else None,
    )
    check_placeholders(simulator)
    return simulator


def _stdin(
    given: object, commands: int, placed: Iterable[str], study_dir: Path
) -> tuple[list[str], dict[str, Path]]:
    """The file of each command, and those that become templates because no other key brings them in."""
    names = [_word(name, "stdin") for name in (given if isinstance(given, list) else [given])]
    if len(names) not in (1, commands):
        raise ValueError(
            f'stdin is one file, or a list with a file or "" for each of the {commands} commands'
        )
    names *= commands // len(names)
    templates: dict[str, Path] = {}
    places = list(placed)
    for stage, name in enumerate(names):
        path = re.sub(r"^\{\{\s*study_dir\s*\}\}/", "", name)
        comes_anyway = fields(path) or any(map(PurePath(path).is_relative_to, places))
        a_command_may_write_it = stage > 0 or name in names[1:]
        if not name or (_inside(path) and comes_anyway):
            names[stage] = path
        elif "\n" not in path and os.path.isfile(study_dir / os.path.expanduser(path)):
            ((names[stage], source),) = _files([path], "stdin", study_dir).items()
            templates[names[stage]] = source
        elif "\n" in path or not _inside(path) or not a_command_may_write_it:
            raise ValueError(f"stdin names a file, and there is no {shown(name)} in {study_dir}")
    return names, templates


def _word(value: object, what: str) -> str:
    if not isinstance(value, str | int | float) or "\0" in spell(value):
        raise ValueError(f"{what} must be text, got {shown(value)}")
    return spell(value)


def _commands(table: Mapping[str, Any]) -> tuple[tuple[str, ...], ...]:
    if ("command" in table) == ("commands" in table):
        raise ValueError('give either command = ["program", "argument"], or commands = [[...], [...]]')
    commands = [table["command"]] if "command" in table else table["commands"]
    if not isinstance(commands, list) or not commands:
        commands = [commands]  # to be refused below
    for command in commands:
        if not isinstance(command, list) or not command or command[0] == "":
            raise ValueError(
                f'a command is a list such as ["solver", "--input", "model.in"], got {shown(command)}; '
                'for a shell, write ["sh", "-c", "..."]'
            )
    return tuple(tuple(_word(word, "each word of a command") for word in command) for command in commands)


def _written_out(command: Iterable[str], vectors: Vectors) -> tuple[str, ...]:
    with located("the command"):
        return tuple(each for word in command for each in as_words(word, vectors))


def _env(given: object, vectors: Vectors) -> dict[str, str]:
    table = check_table(given, "env")
    for name in table:
        if "=" in check_name(name, "a name in env"):
            raise ValueError(f'a name in env cannot hold "=", got {shown(name)}')
    words = {name: _word(value, f"env {name}") for name, value in table.items()}
    with located("env"):
        return {name: written_out(word, vectors) for name, word in words.items()}


def _inside(path: str) -> bool:
    parts = PurePath(path).parts
    return bool(parts) and not os.path.isabs(path) and ".." not in parts


def _files(given: object, key: str, study_dir: Path) -> dict[str, Path]:
    """From a table of place = path, or a list of paths, where one from outside keeps only its last part."""
    if isinstance(given, list):
        paths = [_word(path, f"each entry of {key}") for path in given]
        pairs = [(path if _inside(path) else PurePath(path).name, path) for path in paths]
    elif isinstance(given, dict):
        pairs = [(place, _word(path, f"each entry of {key}")) for place, path in given.items()]
    else:
        raise ValueError(f'{key} must be a list such as ["model.in"], got {shown(given)}')
    files: dict[str, Path] = {}
    for place, path in pairs:
        source = study_dir / os.path.expanduser(path)
        if not _inside(place):
            raise ValueError(f"{key}: {shown(place)} is no place inside the evaluation's folder")
        if not (os.path.isfile if key == "templates" else os.path.exists)(source):
            raise ValueError(f"{key}: there is no file {shown(path)} in {study_dir}")
        if key == "copy" and Path.cwd().is_relative_to(source.resolve()):
            raise ValueError(
                f"copy: {shown(path)} holds the evaluations' own folders; list its files instead"
            )
        if files.setdefault(str(PurePath(place)), source) != source:
            raise ValueError(f"{key}: two files would be named {shown(place)}")
    return files


def _check_places(templates: Mapping[str, Path], copy: Mapping[str, Path], link: Mapping[str, Path]) -> None:
    """Nothing may be written through a link, since that would change the user's original."""
    places = [*templates, *copy, *link, PARAMS, STDOUT, STDERR]
    for name in link:
        if sum(PurePath(place).is_relative_to(name) for place in places) > 1:
            raise ValueError(f'link: another file would be written into "{name}"; list it under copy instead')


def _sources(tables: Mapping[str, Any], definition: Definition) -> dict[str, OutputSource]:
    sources = {name: _source(name, table) for name, table in tables.items()}
    for name, source in sources.items():
        if name in definition.derived:
            raise ValueError(f'output "{name}" is also a formula; give one of them another name')
        if source.is_vector and name in definition.scored:
            raise ValueError(f'output "{name}": {NOT_SINGLE}')
    return sources


def _source(name: str, given: object) -> OutputSource:
    where = f"output {shown(check_name(name, 'the name of an output'))}"
    table = check_table(given, where)
    check_keys(table, ("file", "key", "column", "regex", "take", "after"), where)
    for key, value in table.items():
        if key == "column" and not isinstance(value, str):
            if type(value) is not int or value < 1:
                raise ValueError(f"{where}: column is a heading, or a number from 1, got {shown(value)}")
        elif not isinstance(value, str) or not value or "\0" in value:
            raise ValueError(f"{where}: {key} must be text, got {shown(value)}")
    source = OutputSource(**table)
    if len(table.keys() & {"key", "column", "regex"}) > 1:
        raise ValueError(f"{where}: give only one of key, column and regex")
    if (source.key or "").split(".").count(EVERY) > 1:
        raise ValueError(f"{where}: key may have one {EVERY}, since a vector has one index")
    if not _inside(source.file):
        raise ValueError(f"{where}: file must lie inside the evaluation's folder, got {shown(source.file)}")
    for key in ("take", "after"):
        if key in table and not table.keys() & {"column", "regex"}:
            raise ValueError(f"{where}: {key} goes with column or regex")
    if source.after is not None and (not source.after.strip() or "\n" in source.after):
        raise ValueError(f"{where}: after must be words from one line, got {shown(source.after)}")
    check_word(source.take, TAKES, f"take for {where}:")
    try:
        if source.regex is not None and re.compile(source.regex).groups != 1:
            raise ValueError(f"{where}: regex needs exactly one group, in ( ), around the number")
    except re.error as error:
        raise ValueError(f"{where}: regex: {error}") from None
    return source
