PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin

.PHONY: demo test lint wheel-check reference

demo: .venv/ready
	$(BIN)/mpirun -n $(RANKS) $(BIN)/mgdd solve cases/guaiba.yaml

test: .venv/ready
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/ready
	scripts/check_wheel.sh $(BIN)/python

reference: .venv/ready
	$(BIN)/python scripts/case_reference.py

.venv/ready: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q mgdd
	touch $@
