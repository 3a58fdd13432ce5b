PYTHON ?= python3
BIN := .venv/bin
# Each marks an installation: of what the book needs, and of the tools for tests as well.
READER := .venv/.reader
READY := .venv/.ready

.PHONY: book test test-lowest lab data bench notebooks expected

book: $(READER)
	$(BIN)/agepattern book --out reports

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -q -n 2 --dist loadfile --nbval --nbval-current-env notebooks tests

# The stored notebook outputs belong to the pinned versions, so nbval is left out here.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest_versions.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/lowest.txt --editable ".[notebooks,arviz,dask,dev]"
	.venv-lowest/bin/pytest -q -n 2 --dist loadfile tests

lab: $(READER)
	JUPYTER_CONFIG_PATH=.jupyter $(BIN)/jupyter lab .

data: $(READER)
	$(BIN)/agepattern data

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

notebooks: $(READY)
	$(BIN)/python tests/refresh_notebooks.py $(ONLY)

expected: $(READY)
	AGEPATTERN_REWRITE_EXPECTED=1 $(BIN)/python tests/refresh_notebooks.py $(ONLY)

$(READER): EXTRAS := notebooks
$(READY): EXTRAS := notebooks,arviz,dask,dev
$(READER) $(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "agepattern needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[$(EXTRAS)]"
	touch $(READER) $@
