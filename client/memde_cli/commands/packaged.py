"""`memde init`, `proto` and `algorithms`, which show what comes with memde, and need no study."""

from importlib.resources import files
from pathlib import Path

import click

from memde.base.checks import check_word
from memde_cli import printing, shell
from memde_cli.flags import json_option


@click.command()
@click.argument("file", type=Path, default="study.toml")
def init(file: Path) -> None:
    """Write a commented study file, which runs as it is."""
    try:
        with file.open("xb") as target:
            target.write((files("memde_cli") / "starter.toml").read_bytes())
    except OSError as error:
        raise ValueError(f"cannot write {file}: {error.strerror}") from None
    printing.note(f"Wrote {file}. Edit it, then try one evaluation: {shell.command_line('check', [file])}")


@click.command()
def proto() -> None:
    """Print optimizer.proto, to generate a client in any language."""
    packaged = Path(str(files("memde_proto"))) / "optimizer.proto"
    in_checkout = packaged.parent.parent / "memde/v1/optimizer.proto"
    click.echo((packaged if packaged.exists() else in_checkout).read_bytes(), nl=False)


@click.command()
@click.argument("name", required=False)
@json_option
def algorithms(name: str | None, as_json: bool) -> None:
    """List the algorithms with their options and defaults. With a NAME, say what each option means."""
    from memde.search.catalog import NAMES, describe

    chosen = [a for a in describe() if name is None or a.name == check_word(name, NAMES, "algorithm")]
    data, parts = [], []
    for algorithm in chosen:
        options, rows = {}, []
        for key, option in algorithm.options.items():
            options[key] = {"default": option.default, "help": option.help, "words": option.words}
            default = printing.assignments({key: "unset" if option.default is None else option.default})
            rows.append((default, option.help + (f": {', '.join(option.words)}" if option.words else "")))
        data.append({"name": algorithm.name, "summary": algorithm.summary, "options": options})
        defaults = click.wrap_text(" ".join(default for default, _ in rows), 100, "  ", "  ")
        body = printing.table(rows, "  ") if name else defaults
        parts.append(f"{algorithm.name}: {algorithm.summary}\n{body}")
    printing.result(as_json, {"algorithms": data}, "\n\n".join(parts))
