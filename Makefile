PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Tests start Ray, MLflow servers and a browser, so they run where only the loopback network exists.
PYTEST := .ci/loopback $(BIN)/pytest

.PHONY: install run test test-slow lint docs reference benchmark

run: $(VENV)/installed
	$(BIN)/robust sweep configs/example.yaml --out out/example
	$(BIN)/robust simulator configs/example.yaml --out out/example/simulator.html
	@echo
	@echo "Open the report, out/example/report.html, and the simulator, out/example/simulator.html."

install: $(VENV)/installed

# Ray's workers run at a low priority, so its tests get the machine to themselves.
test: $(VENV)/installed-test
	$(PYTEST) -m "not ray and not slow" --numprocesses 2
	$(PYTEST) -m "ray and not slow"

# These mostly wait for other processes, so two files run at a time.
test-slow: $(VENV)/installed-test
	$(PYTEST) -m slow --numprocesses 2 --dist loadfile -rs

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

reference: $(VENV)/installed-test
	$(PYTEST) tests/test_reference.py --all-references

benchmark: $(VENV)/installed-benchmarks
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

# The package with the extra that the stamp is named after.
$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@ $(VENV)/installed
