PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# pip does this for an ordinary installation, but not for an editable one.
BYTECODE := $(BIN)/python -m compileall -q shared services workers

.PHONY: install demo serve test test-slow soak lint docs bench

install: .venv/installed

demo: install
	$(BIN)/faultworks demo

serve: install
	$(BIN)/faultworks serve

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadfile -q -rs -m "not slow"

test-slow: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadfile -q -rs -m slow

soak: .venv/installed-test
	$(BIN)/python -m tests.soak

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-test
	$(BIN)/faultworks schema --markdown --out docs/reference/study-format.md
	$(BIN)/python -m tests.validation_page > docs/methods/validation.md

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Faultworks needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(BYTECODE)
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	$(BYTECODE)
	@touch $@ .venv/installed
