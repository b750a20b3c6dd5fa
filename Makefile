PYTHON ?= python3
BIN := .venv/bin

FUZZ_SECONDS ?= 300
ORACLE_PROGRAMS ?= 10000
SEED ?= 1

.PHONY: run test lint docs vsix fuzz bench

run: .venv/installed
	$(BIN)/pentaglot run examples/seq/mandelbrot.seq

test: .venv/installed-test
	$(BIN)/pytest -q -n auto

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

vsix: .venv/installed
	$(BIN)/python editors/vscode/build.py

fuzz: .venv/installed-test
	$(BIN)/python -m tests.seq.test_fuzz $(FUZZ_SECONDS) $(SEED)
	$(BIN)/python -m tests.seq.runtime.strands.test_http_fuzz $(FUZZ_SECONDS) $(SEED)
	$(BIN)/python -m tests.seq.oracle.test_oracle $(SEED) $(ORACLE_PROGRAMS)
	$(BIN)/python -m tests.mu.native.campaign $(FUZZ_SECONDS) $(SEED)
	$(BIN)/pytest -q -n auto -m hypothesis --hypothesis-profile long --hypothesis-seed $(SEED)

bench: .venv/installed-test .venv/installed-bench
	$(BIN)/python -m benchmarks --write

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
