"""The lines of a log that hold `name = number` without being a result."""

import re

# A banner tells how a program was built and started, as OpenFOAM's "Build  : OPENFOAM=1912 patch=200626".
_BANNER = re.compile(
    r"\s*(?:(?:Build|Arch|Exec|Host|Command line|(?:\w+ )?[Vv]ersion|Compiler|[\w+ ]*flags) *:\s"
    r"|Doing analysis at |Circuit: )"
)
_REMARK = re.compile(
    # A program says what it is about to do, or warns.
    r"\s*(?:Creat(?:e|ed|ing)|Read(?:ing)?|Select(?:ed|ing)|Using|Setting|Loading|Generating"
    r"|Initiali[sz]ing|Starting) [^\s:=]+ [^:=]*[^\s:=] *="
    r"|\W*(?:FOAM )?(?:WARNING|Warning|NOTE|Note|ERROR|INFO in)(?: ?:| in | from |(?<=in) )"
    # OpenFOAM
    r"|\w+: +Solving for |time step continuity errors|\s*patch \S+ y\+ :|.* OK\.$"
    # SU2
    r"|Area projection in|M(?:ax|in)\.? coordinate in"
    # XFOIL
    r"|\s*(?:MRCH\w+:|Side \d |XFOIL +c>)"
)
# Names that solvers give to their own bookkeeping. Nothing in their form tells them from a result's.
_BOOKKEEPING = re.compile(
    # ngspice
    r".*(?:DRAM|ngspice)|Total \w+ time \(seconds\)|(?:Text \(code\)|Library) pages|Stack$"
    # LAMMPS
    r"|\w+ CPU$|(?:master list distance|ghost atom) cutoff|binsize$|Total # of|Ave (?:special )?neighs"
    r"|(?:Neighbor list|Dangerous) builds|Lattice spacing in|G vector|stencil order|max neighbors"
    # CalculiX
    r"|increment size|actual (?:step|total) time|sum of previous incr|average (?:force|flux)$"
    r"|largest (?:residual|increment of|correction to) "
    # GROMACS
    r"|Tolerance \(Fmax\)"
)
_SENTENCE = re.compile(r"[.:,;!?]\s|^\W|\s\s|(?:\S+ ){4}|^[A-Z][a-z]+ing \S+ |^(?:at|and|with|for|in) ")
_LONG_BEGINNING = re.compile(r"\s*(?:[A-Za-z][^\s:=]* +){4}[^\s:=][^:=]*=")
_FULL_STOP = re.compile(r"\s*[^\s=]+ [^=]*[^\s=] *=.*(?:[^\d.]|[.^]\d+)\.\s*$")  # but not Fortran's 5.


def is_banner(line: str) -> bool:
    return _BANNER.match(line) is not None


def is_remark(line: str) -> bool:
    """Whether it is surely a solver's own sentence, so that it gives way to any other line."""
    return _REMARK.match(line) is not None


def is_worth_storing(name: str, line: str) -> bool:
    """Whether a number that nobody asked for looks like a result."""
    if " " in name and _SENTENCE.search(name):
        return False
    is_sentence = _LONG_BEGINNING.match(line) or _FULL_STOP.match(line)
    return not is_sentence and not _BOOKKEEPING.match(line.partition("=")[0].strip())
