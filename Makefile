PYTHON ?= python3
BIN := .venv/bin
# The tests run side by side, so each gets one thread. They start Python hundreds of times, so it keeps its bytecode.
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: demo test test-all lint stubs

# Each demo starts afresh, in a database of its own.
demo: .venv/installed
	rm -f .venv/demo.db*
	$(BIN)/memde run examples/suspension/study.toml --workers 2 --db .venv/demo.db

# The tests that are quick and need no outside program.
test: .venv/installed-dev
	$(PYTEST) -m 'not slow and not needs'

# Those, and then all the others. It lists each test that it skips, with the reason.
test-all: test .venv/installed-benchmarks
	$(PYTEST) -m 'slow or needs' -rfEs

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against tests/release/fixtures/optimizer.binpb
	$(BIN)/buf breaking proto --against tests/release/fixtures/optimizer-2.binpb
	PYTHON=$(PYTHON) proto/generate.sh --check

stubs: .venv/installed
	PYTHON=$(PYTHON) proto/generate.sh

# The official CEC functions, and Xopt. Xopt depends on torch, which takes gigabytes and which the tests do not use.
.venv/installed-benchmarks: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev,benchmarks]'
	$(BIN)/pip install --quiet --no-deps 'xopt>=3.2,<3.3'
	touch .venv/installed .venv/installed-dev $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
