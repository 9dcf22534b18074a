PYTHON ?= python3
BIN := .venv/bin
WORKERS ?= $(shell $(PYTHON) -c "import os; print(min((os.cpu_count() or 1) + 1, 8))")
# One worker more than cores, as tests wait for servers and disks.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal
# The tests start the command many times, and would compile it anew each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-exhaustive faults lowest lint format constraints

demo: .venv/installed
	$(BIN)/gridsettle demo

test: .venv/installed
	$(PYTEST)

test-slow: .venv/installed
	$(PYTEST) -m 'slow and not exhaustive'

# The further draws of the property tests, which CI has no time for.
test-exhaustive: .venv/installed
	$(PYTEST) -m exhaustive --ignore tests/faults

# All 200 kills, and a real disk that fills up at many points.
faults: .venv/installed
	$(PYTEST) -m '' tests/faults

# The demo and a verification, with each dependency at the lowest version that pyproject.toml allows.
lowest:
	rm -rf build/lowest
	$(PYTHON) -m venv build/lowest
	build/lowest/bin/pip install --quiet uv
	build/lowest/bin/uv pip install --quiet --python build/lowest --resolution lowest-direct .
	build/lowest/bin/gridsettle demo build/lowest/demo
	build/lowest/bin/gridsettle act verify --month 2019-07 --home build/lowest/demo

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/sqlfluff lint transforms
	$(BIN)/lint-imports --no-cache

format: .venv/installed
	$(BIN)/ruff check --fix --exit-zero
	$(BIN)/ruff format

# Pins what is installed now.
constraints:
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

.venv/installed: pyproject.toml setup.py constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
