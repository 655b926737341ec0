"""Lists the public surface, a line for each thing that a user's program can depend on.

`python tests/release/surface.py` prints it. At a release, its output replaces surface.txt.
"""

import contextlib
import dataclasses
import inspect
import json
import shutil
import tempfile
import tomllib
from importlib import import_module
from pathlib import Path

import click
from click.testing import CliRunner

import memde
import memde_client
from memde.study.keywords import define
from memde_cli.main import memde as command_group

FIXTURES = Path(__file__).with_name("fixtures")
INTEGRATIONS = {
    "scipy": "differential_evolution",
    "optuna": "MemdeSampler",
    "gest": "MemdeGenerator",
    "pandas": "to_dataframe",
}
# The function that takes a callable's further keywords.
FORWARDED = {
    "memde.minimize": define,
    "memde.Optimizer": define,
    "memde.Optimizer.update": define,
    "memde_client.Study.update": define,
    "memde_client.Client.create_study": define,
}
# Users get these from other calls, and never construct them.
RETURNED = (memde_client.Study,)
# The same, and only their fields are public. No names stand for all the dataclasses of that module.
FINDINGS = {
    "memde.study.update": ["Update"],
    "memde.study.history": ["Revision"],
    "memde.analysis.fit_report": ["FitReport", "Curve"],
    "memde.analysis.findings": [],
}
SESSION = [
    "create command.toml",
    "ask s -n 3",
    "tell s 1 cost=2 mass=1 gap=0",
    "correct s 1 cost=3 mass=1 gap=0",
    "import s earlier.csv",
    "status s",
    "export s --state succeeded",
    "release s",
    *(f"{word} s" for word in ("pause", "stop", "resume", "step", "plot")),
    "extend s 1",
    "release s",
    "run command.toml",
    "work command.toml",
    "check command.toml",
    "check commands.toml",
    *(f"{word} derived.toml" for word in ("check", "run", "update")),
    "check derived.toml --best",
    *(f"{word} d" for word in ("front", "history", "explain")),
    "check fitted.toml",
    "run fitted.toml",
    "check queued.toml",
    "list",
    "backup copy.db",
    "delete s --yes",
    "algorithms",
]
# JSON keys whose own keys are the user's names, or the names of search steps or options.
BY_NAME = {
    "params",
    "outputs",
    "steps",
    "options",
    "variables",
    "constraints",
    "env",
    "link",
    "constants",
    "derived",
}
BY_NAME |= {
    "asked",
    "values",
    "vectors",
    "sources",
    "standard_errors",
    "objectives",
    "constraints_met",
    "fits",
}


def parameters(name, function):
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(listed):
        if p.kind == p.VAR_KEYWORD and name in FORWARDED:
            further = inspect.signature(FORWARDED[name]).parameters.values()
            yield from (f"{name}({q.name}=)" for q in further if q.kind == q.KEYWORD_ONLY)
        elif p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            yield f"{name}({'**' if p.kind == p.VAR_KEYWORD else '*'})"
        else:
            yield f"{name}({p.name}=)"
            if p.kind != p.KEYWORD_ONLY:
                yield f"{name}({p.name}) is argument {position + 1}"
            if p.default is not p.empty:
                yield f"{name}({p.name}) is optional"


def python_object(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from parameters(name, thing)
    elif issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-2])
    else:
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
        elif thing not in RETURNED:
            yield from parameters(name, thing)
        for base in thing.__mro__:
            for key, member in vars(base).items() if base.__module__.startswith("memde") else ():
                if not key.startswith("_") or key in ("__len__", "__enter__"):
                    yield f"{name}.{key}"
                    if inspect.isroutine(getattr(thing, key)) and not hasattr(member, "attrname"):
                        yield from parameters(f"{name}.{key}", getattr(thing, key))


def python():
    for package in (memde, memde_client):
        for name in package.__all__:
            yield from python_object(f"{package.__name__}.{name}", getattr(package, name))
    for module, names in FINDINGS.items():
        found = vars(import_module(module))
        for name in names or [name for name, thing in found.items() if dataclasses.is_dataclass(thing)]:
            yield from (f"returned {name}.{field.name}" for field in dataclasses.fields(found[name]))
    for module, name in INTEGRATIONS.items():
        path = f"memde.integrations.{module}"
        yield from python_object(f"{path}.{name}", getattr(import_module(path), name))


def attributes():
    """Those that only an instance has."""
    from gest_api.vocs import VOCS

    from memde.integrations.gest import MemdeGenerator
    from memde_server.server import Server

    generator = MemdeGenerator(VOCS(variables={"x": [0, 1]}, objectives={"f": "MINIMIZE"}))
    with (
        contextlib.closing(Server(Path("python.db"))) as server,
        memde_client.Client(server.address) as client,
    ):
        study = client.create_study("s", [(0, 1)], budget=5)
    for name, instance in (
        ("memde.integrations.gest.MemdeGenerator", generator),
        ("memde_client.Study", study),
    ):
        yield from (f"{name}.{key}" for key in vars(instance) if not key.startswith("_"))


def commands():
    yield from (f"memde {flag}" for parameter in command_group.params for flag in parameter.opts)
    for name, command in command_group.commands.items():
        yield f"memde {name}"
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        yield from (f"memde {name} argument {i}: {p.name}" for i, p in enumerate(arguments, 1))
        for option in (p for p in command.params if isinstance(p, click.Option)):
            for flag in option.opts:
                yield f"memde {name} {flag}"
                yield from (f"memde {name} {flag} {word}" for word in getattr(option.type, "choices", ()))


def key_paths(data, path="", by_name=False):
    if isinstance(data, list):
        for item in data:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(data, dict):
        for key, value in data.items():
            inner = f"{path}.{'*' if by_name else key}"
            yield inner
            yield from key_paths(value, inner, not by_name and key in BY_NAME)


def json_keys():
    for line in SESSION:
        words = line.split()
        done = CliRunner().invoke(command_group, [*words, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, f"memde {line}: {done.output}"
        for data in map(json.loads, done.stdout.splitlines()):
            # What an explanation holds depends on the trials. Its inner keys are the fields of FINDINGS.
            listed = dict.fromkeys(data) if words[0] == "explain" else data
            yield from (f"memde {words[0]} --json {path}" for path in key_paths(listed))
    for algorithm in data["algorithms"]:
        yield f"algorithm {algorithm['name']}"
        for name, option in algorithm["options"].items():
            yield f"algorithm {algorithm['name']} option {name}"
            yield from (f"algorithm {algorithm['name']} option {name} = {word}" for word in option["words"])


def study_file_keys():
    """The session above runs these files, so each of their keys is accepted."""
    for file in Path().glob("*.toml"):
        yield from (f"study file {path}" for path in key_paths(tomllib.loads(file.read_text())))


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FIXTURES / "study", ".", dirs_exist_ok=True)
        return {*python(), *attributes(), *commands(), *json_keys(), *study_file_keys()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
