"""`memde algorithms`."""

import click

from memde_cli import printing
from memde_cli.flags import json_option


@click.command()
@click.argument("name", required=False)
@json_option
def algorithms(name: str | None, as_json: bool) -> None:
    """List the algorithms with their options and defaults. With a NAME, say what each option means."""
    from memde.base.checks import check_word
    from memde.search.catalog import NAMES, describe

    chosen = [a for a in describe() if name is None or a.name == check_word(name, NAMES, "algorithm")]
    data, parts = [], []
    for algorithm in chosen:
        options = {
            key: {"default": o.default, "help": o.help, "words": o.words}
            for key, o in algorithm.options.items()
        }
        data.append({"name": algorithm.name, "summary": algorithm.summary, "options": options})
        defaults = {key: "unset" if o.default is None else o.default for key, o in algorithm.options.items()}
        rows = [
            (
                printing.assignments({key: defaults[key]}),
                o.help + (f": {', '.join(o.words)}" if o.words else ""),
            )
            for key, o in algorithm.options.items()
        ]
        body = (
            printing.table(rows, "  ")
            if name
            else click.wrap_text(printing.assignments(defaults), 100, "  ", "  ")
        )
        parts.append(f"{algorithm.name}: {algorithm.summary}\n{body}")
    printing.result(as_json, {"algorithms": data}, "\n\n".join(parts))
