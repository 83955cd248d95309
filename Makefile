PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: run test lint install

run: $(UV)
	$(UV) sync --frozen --no-dev --inexact
	$(BIN)/headwater serve --example

test: install
	$(BIN)/pytest -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(UV)
	$(UV) sync --frozen --inexact

# uv gets an environment of its own, so that a clone needs only Python and make.
$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
