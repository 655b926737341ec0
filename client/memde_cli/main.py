"""The entry point."""

import gc
import os
import sys
import warnings
from importlib import import_module
from pkgutil import iter_modules

import click

from memde_cli import commands, printing


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="memde")
@click.pass_context
def memde(context: click.Context) -> None:
    """Optimize a slow simulator, step a study by hand, stop and resume at any moment."""
    context.with_resource(warnings.catch_warnings())
    warnings.showwarning = lambda message, *where, **more: printing.notes([str(message)])


# Every command in a file of the folder `commands` is offered.
for file in iter_modules(commands.__path__):
    for command in vars(import_module(f"{commands.__name__}.{file.name}")).values():
        if isinstance(command, click.Command):
            memde.add_command(command)


def main() -> None:
    # Read when gRPC loads. Its own log repeats our errors, and its fork handlers are of no use to a
    # child that starts another program at once.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    try:
        memde(prog_name="memde")
    except (ValueError, OSError, RuntimeError, ModuleNotFoundError) as error:
        printing.note(f"memde: {error}")
        sys.exit(1)
    except MemoryError as error:
        error.__traceback__ = None  # frees what the command held, to leave room for the message
        printing.note("memde: out of memory")
        sys.exit(1)
    finally:
        gc.freeze()  # Python's search for garbage as it exits would take a tenth of a short command.
