PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: run test slow lowest lint lint-page install

run: $(UV)
	$(UV) sync --frozen --no-dev --inexact
	$(BIN)/headwater serve --example

test: install
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

slow: install
	$(BIN)/pytest -n 2 --dist loadfile -m slow

# Installs every direct dependency at its lower bound, in an environment of its own.
lowest: install
	$(BIN)/pytest tests/install/lowest.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The only target that needs Node. The page is served as it is written.
lint-page:
	npx --yes @biomejs/biome@2.6.11 lint --error-on-warnings

install: $(UV)
	$(UV) sync --frozen --inexact

# uv gets an environment of its own, so that a clone needs only Python and make.
$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
