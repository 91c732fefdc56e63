PYTHON ?= python3
BIN := .venv/bin

.PHONY: paper test test-minimum lint benchmarks

paper: .venv/installed
	$(BIN)/gemsem paper --out out/paper

test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto

# The tests again, with each dependency at the oldest version that pyproject.toml allows.
test-minimum:
	$(PYTHON) -m venv --clear .venv-minimum
	sed -n 's/^    "\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > .venv-minimum/pins.txt
	.venv-minimum/bin/python -m pip install --quiet --constraint .venv-minimum/pins.txt --editable '.[test]'
	.venv-minimum/bin/python -m pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmarks: .venv/installed-benchmarks
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/media.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
