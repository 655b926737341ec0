"""`memde init` and `proto`, which hand out files that come with memde."""

from importlib.resources import files
from pathlib import Path

import click

from memde_cli import printing, shell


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
