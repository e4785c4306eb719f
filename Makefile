PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/ready
	$(BIN)/mpirun -n $(RANKS) $(BIN)/mgdd solve cases/guaiba.yaml

test: .venv/ready
	$(BIN)/pytest -q -n 2

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/ready: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
