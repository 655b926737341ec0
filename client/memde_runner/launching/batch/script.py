"""A job's script. It is plain sh, since a node need have neither memde nor Python."""

from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from shlex import join, quote

from memde.base.checks import Scalar
from memde_runner.reading.leftovers import COPYING
from memde_runner.simulator import Simulator
from memde_runner.templates import render


def script(
    simulator: Simulator,
    values: Mapping[str, Scalar],
    folder: Path,
    id_variable: str,
    system_part: str = "preempted() { false; }",
) -> str:
    """It does what `Simulator.run` does. Every name and value in it is quoted."""
    outputs = sorted(simulator.output_files)
    lines = [
        "#!/bin/sh",
        files(__package__).joinpath("functions.sh").read_text(),
        f"sizes() {{ {' '.join(f'size {quote(file)};' for file in outputs)} }}\n",
        system_part,
        f'begin {quote(str(folder))} "${id_variable}"',
        *(join(["note", file]) for file in outputs),
    ]
    if simulator.timeout:
        cause = f"no result within the timeout of {simulator.timeout:g} s"
        seconds, _, thousandths = f"{simulator.timeout:.3f}".partition(".")
        fraction = f"0.{thousandths}".removesuffix(".000")
        lines.append(join(["limit", seconds, fraction, cause]))
    for stage in range(len(simulator.commands)):
        lines += _stage(simulator, stage, values)
    return "\n".join([*lines, "finish succeeded\n"])


def _stage(simulator: Simulator, stage: int, values: Mapping[str, Scalar]) -> Iterator[str]:
    program, *arguments = command = [render(word, values) for word in simulator.commands[stage]]
    yield f"_program={quote(program)} _input=/dev/null"
    if "/" in program:
        beside = quote(str(simulator.study_dir / program))
        yield f'[ -e "$_program" ] || [ ! -e {beside} ] || _program={beside}'
    if simulator.stdin and (stdin := simulator.stdin[stage]):
        name = render(stdin, values)
        cause = _line(f'failed stdin: there is no file "{name}" in the evaluation\'s folder')
        otherwise = "" if stdin in simulator.stdin[stage + 1 :] else f"else finish {quote(cause)}; "
        yield f"if [ -f {quote(name)} ]; then _input={quote(name)}; {otherwise}fi"
    env = ["env", "--", *(f"{name}={render(value, values)}" for name, value in simulator.env.items())]
    if "=" in f"{simulator.study_dir}{program}":
        env += ["nice", "-n", "0"]  # or env would take the program for one more variable
    start = join(["stage", _line(Path(program).name)])
    yield f'{start} "$_input" {join(env)} "$_program" {join(arguments)}'
    if stage + 1 == len(simulator.commands):
        return
    for file in sorted(simulator.output_files):
        original = [str(simulator.study_dir / file)] if COPYING.search(" ".join(command)) else []
        yield join(["note_if_old", file, *original])


def _line(text: str) -> str:
    return " ".join(text.split())
