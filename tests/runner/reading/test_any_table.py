"""Tables in many dialects, written from known numbers. The reader gives the right one or fails."""

import random
from collections import Counter

import pytest

from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.outputs import OutputSource, read_outputs

NAMES = [
    "drag",
    "lift",
    "T",
    "p",
    "Cd",
    "CD",
    "v(out)",
    "rms[Rho]",
    "E_pair",
    "max stress",
    "Kinetic En.",
    "flux",
]
UNITS = ["s", "N", "K", "m/s", "kW", "-", "kg m^-3"]
FORMATS = ["{:.4f}", "{:.5e}", "{:g}", "{!r}", "{:.3E}"]
TITLES = [
    "Mean {} and lift on the wing",
    "{} over time",
    "History of {}",
    "{} results",
    "Computed {} values",
    "solver 2.1, writing {}",
    "reference {} = 12.5",
    "mesh: 4000 cells",
]
FOOTERS = [
    "Loop time of 0.51 on 1 procs",
    "Done",
    "Final {} written to disk",
    "Elapsed: 12.5",
    "3 warnings issued",
]
REMARKS = ["# restart", "# {} solver restarted", "", "WARNING: step 12 was cut"]


class Table:
    """A random table. `cells` holds the texts under each name, with "" for an empty cell."""

    def __init__(self, rng, names, damage):
        self.rng, self.names = rng, names
        self.style = rng.choice([",", ", ", ";", "\t", "|", " ", "mixed", "right", "right", "left", "vector"])
        form, count = rng.choice(FORMATS), rng.choice([1, 2, 3, 6, 20])
        self.width = 14 if self.style == "right" and form == "{:.4f}" else 26

        def number():
            digits = rng.choice([0, 1, 2, 8]) if self.width == 14 else rng.randint(-3, 3)
            value = rng.uniform(1, 9.9) * 10**digits
            return form.format(value if digits == 8 or rng.random() < 0.5 else -value)

        self.rows = [[str(10 * i), *(number() for _ in names[1:])] for i in range(count)]
        if damage == "empty" and self.style not in (" ", "mixed", "vector"):
            for row in self.rows:
                if rng.random() < 0.4:
                    row[rng.randrange(1, len(names))] = ""
        if damage == "bad":
            bad = rng.choice(["NaN", "-nan", "inf", "*" * self.width, "1.#INF", "N/A"])
            rng.choice([self.rows[-1], rng.choice(self.rows)])[rng.randrange(1, len(names))] = bad
        self.cells = dict(zip(names, zip(*self.rows, strict=True), strict=True))

    def line(self, cells):
        if self.style in ("right", "left"):
            return "".join((str.rjust if self.style == "right" else str.ljust)(c, self.width) for c in cells)
        if self.style == "mixed":
            return "".join(cell + self.rng.choice(["\t", "  ", " \t", "\t\t"]) for cell in cells).rstrip()
        if self.style == "vector":
            return "\t".join([cells[0], f"({' '.join(cells[1:4])})", *cells[4:]] if len(cells) > 3 else cells)
        if self.style == "|":
            return "|" + "|".join(cell.rjust(12) for cell in cells) + "|"
        return self.style.join(
            cell.replace(".", ",") if self.style == ";" and cell[-1:].isdigit() else cell for cell in cells
        )

    def lines(self, mention):
        rng = self.rng
        units = [rng.choice(["({})", "[{}]"]).format(rng.choice(UNITS)) for _ in self.names]
        where = rng.choice(["", "", "beside", "below"]) if self.style != "vector" else ""
        names = (
            [f"{n} {u}" for n, u in zip(self.names, units, strict=True)] if where == "beside" else self.names
        )
        if self.style == "," and rng.random() < 0.3:
            names = [f'"{name}"' for name in names]
        heading, mark = self.line(names), rng.choice(["", "", "#", "# ", "#! FIELDS ", "% "])
        if self.style == "right" and heading.startswith(" " * len(mark)):
            heading = heading[len(mark) :]
        titles = [
            rng.choice(["# ", ""]) + title.format(mention) for title in rng.sample(TITLES, rng.randrange(3))
        ]
        lines = [*titles, mark + heading]
        lines += [self.line(units)] * (where == "below") + ["-" * 40] * (rng.random() < 0.2)
        for i, row in enumerate(self.rows):
            if i and rng.random() < 0.05:
                lines.append(rng.choice([*REMARKS, mark + heading]).format(mention))
            lines.append(self.line(row))
        return lines


def write(rng):
    """A file's text, a source, and the right number or None if there is none."""
    names = [rng.choice(["t", "time", "Step", "Step Nr.", "angle"]), *rng.sample(NAMES, rng.randint(1, 5))]
    name, damage = rng.choice(names[1:]), rng.choice(["", "", "", "empty", "bad", "cut"])
    take = rng.choice(["last", "last", "first", "min", "max", "mean"])
    table = Table(rng, names, damage)
    lines, after, cells = table.lines(name), None, list(table.cells[name])
    column = names.index(name) + 1 if rng.random() < 0.25 else name
    if rng.random() < 0.3:
        other = Table(rng, [names[0], *rng.sample(names[1:], len(names) - 1)], "").lines(name)
        if take != "last" or column != name or rng.random() < 0.5:
            after = "Production run"
        lines = [*other, "End of the first part", "", "Production run", *lines]
    if damage == "cut" and len(names) > 2 and len(cells) > 1 and table.style != "|":
        # Somewhere before the last cell, where no reader could tell a shorter number from a cut one.
        last = lines.pop().rstrip()
        lines.append(last[: rng.randint(last.index("0") + 1, len(last) - len(table.rows[-1][-1]) - 2)])
        text = "\n".join(lines)
    else:
        lines += [footer.format(name) for footer in rng.sample(FOOTERS, rng.randrange(3))]
        if after and rng.random() < 0.5:
            lines += ["", "Cooling down", *Table(rng, names, "").lines(name)]
        text, damage = rng.choice(["\n", "\r\n"]).join([*lines, ""]), damage.replace("cut", "")
    return text, OutputSource("out", column=column, take=take, after=after), expected(cells, take), damage


def expected(cells, take):
    filled = [cell for cell in cells if cell]
    used = {"last": cells[-1:], "first": filled[:1]}.get(take, filled)
    if not used or not all(cell[-1:].isdigit() for cell in used):
        return None
    numbers = [float(cell) for cell in used]
    return {"min": min(numbers), "max": max(numbers)}.get(take, sum(numbers) / len(numbers))


def outcome(folder, seed):
    text, source, right, damage = write(random.Random(seed))
    (folder / "out").write_text(text, newline="")
    try:
        value = read_outputs(folder, [], {"f": source})["f"].value
    except UnreadableOutput:
        return "failed" if right is None or damage else "refused"
    assert right is not None and value == pytest.approx(right, rel=1e-12), f"seed {seed}, {source}:\n{text}"
    return "read"


@pytest.mark.slow
def test_a_table_in_any_dialect_gives_the_right_number_or_a_failure(tmp_path):
    counts = Counter(outcome(tmp_path, seed) for seed in range(1_000))
    # Failing always would be safe too. What is refused has no damage, but may have a heading in doubt.
    assert counts["refused"] < 0.05 * counts["read"] and counts["failed"] > 50


@pytest.mark.parametrize(
    ("seed", "expected_outcome"),
    [
        (24746, "read"),
        (29202, "failed"),
        (37271, "read"),
        (38894, "refused"),
        (57425, "failed"),
        (63620, "failed"),
        (92657, "refused"),
        (124182, "failed"),
        (135168, "failed"),
        (144556, "failed"),
        (190204, "failed"),
        (214882, "read"),
        (256992, "read"),
    ],
)
def test_the_rare_tables_that_are_easy_to_misread_give_no_wrong_number(tmp_path, seed, expected_outcome):
    assert outcome(tmp_path, seed) == expected_outcome
