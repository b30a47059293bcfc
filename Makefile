PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install run test lint reference benchmark

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev,benchmarks]"
	touch $@

run: install
	$(BIN)/robust sweep configs/example.yaml --out out/example

# Ray's workers run at a low priority, so its tests get the machine to themselves.
test: install
	$(BIN)/pytest -m "not ray" --numprocesses 2
	$(BIN)/pytest -m ray

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: install
	$(BIN)/pytest tests/test_reference.py --all-references

benchmark: install
	$(BIN)/python -m benchmarks
