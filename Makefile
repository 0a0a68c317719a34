PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint pictures

demo: .venv/installed
	$(BIN)/aggplan demo

test: .venv/installed
	.ci/install-tools
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/installed
	$(BIN)/pytest -q -n 2 -m "not slow"

pictures: .venv/installed
	.ci/install-tools
	$(BIN)/pytest -q tests/ui/test_three_months.py --pictures docs/images

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
