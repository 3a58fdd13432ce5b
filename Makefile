PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book test lab data bench notebooks expected

book: $(READY)
	$(BIN)/agepattern book --out reports

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist loadfile --nbval --nbval-current-env notebooks tests

lab: $(READY)
	$(BIN)/jupyter lab notebooks

data: $(READY)
	$(BIN)/agepattern data

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

notebooks: $(READY)
	$(BIN)/python tests/refresh_notebooks.py $(ONLY)

expected: $(READY)
	AGEPATTERN_REWRITE_EXPECTED=1 $(BIN)/python tests/refresh_notebooks.py $(ONLY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "agepattern needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[notebooks,arviz,dask,dev]"
	touch $@
