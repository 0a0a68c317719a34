PYTHON ?= python3
BIN := .venv/bin
# Several tests run at a time, so further threads for linear algebra would only get in the way.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q

.PHONY: demo test quick lint pictures compiled

demo: .venv/installed
	$(BIN)/aggplan demo

test: compiled
	.ci/install-tools
	$(PYTEST) -n 3 --dist loadfile --no-loadscope-reorder

quick: compiled
	$(PYTEST) -n 2 -m "not slow"

pictures: .venv/installed
	.ci/install-tools
	$(PYTEST) tests/ui/test_three_months.py --pictures=docs/images

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests start hundreds of processes. Where Python may not cache bytecode, each would compile.
compiled: .venv/installed
	$(BIN)/python -m compileall -q aggplan flows

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
