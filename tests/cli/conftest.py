import pytest

STUDY = """
name = "toy"
budget = 24
seed = 1
algorithm = "de"
[options]
population = 6
[variables]
a = { min = -5, max = 5 }
b = { min = -5, max = 5 }
[objective]
minimize = "cost"
[simulator]
command = ["sh", "{{study_dir}}/simulate.sh", "{{a}}", "{{b}}", "{{study_dir}}"]
"""

# It notes each call. While the file `hang` exists, it waits.
SIMULATOR = """
echo "$1 $2" >> "$3/calls"
if [ -e "$3/hang" ]; then echo $$ >> "$3/hanging"; fi
for i in $(seq 600); do [ -e "$3/hang" ] || break; sleep 0.1; done
awk "BEGIN { printf \\"cost = %.17g\\n\\", ($1) * ($1) + ($2) * ($2) }"
"""


@pytest.fixture
def toy(here):
    (here / "simulate.sh").write_text(SIMULATOR)
    (here / "toy.toml").write_text(STUDY)
    yield here / "toy.toml"
    (here / "hang").unlink(missing_ok=True)
