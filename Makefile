PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: install run test lint bench

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "netadmit needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(PIP) -e .
	touch $@

.venv/with-%: .venv/installed
	$(PIP) -e '.[$*]'
	touch $@

run: install
	$(BIN)/netadmit serve --demo --port $(PORT)

test: .venv/with-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/with-test .venv/with-bench
	$(BIN)/python -m benchmarks.speed
