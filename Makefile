PYTHON ?= python3
CORES ?= $(shell getconf _NPROCESSORS_ONLN)

BIN := .venv/bin
INSTALLED := .venv/installed
PIP := $(BIN)/python -m pip install --disable-pip-version-check --quiet
PACKAGES := --no-deps --requirement requirements.txt --editable .
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
BRUTE_FORCE := tests/solving/test_driver.py tests/solving/test_costs.py tests/bounding \
	tests/methods/test_exactness.py tests/solving/test_fleet_fronts.py tests/sweep/test_fragment_filter.py \
	tests/pricing/test_open_windows.py tests/lns/test_search.py tests/sweep/test_sweep.py tests/sweep/test_trees.py \
	-k "not (mip or checker or independent_program or published or papers)"
ON_LOWEST := tests/cli/test_cli.py tests/views/test_explore.py tests/workflow/test_notebook_kernel.py \
	tests/test_released.py tests/formats/test_tables.py tests/methods/test_printed_form.py tests/sweep/test_trees.py

# Each job is a new interpreter, which without cached bytecode spends most of its time importing.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: quick miniature test test-bounds test-lowest lint figures install pins

# The whole pipeline on small cases, into results/quick. It goes on without the benchmark.
quick: $(INSTALLED)
	@$(BIN)/python -m eadarp.workflow fetch --optional type-a config/benchmarks.yaml data/benchmarks
	$(SNAKEMAKE) all notebooks solve record benchmark --configfile config/quick.yaml
	@$(SNAKEMAKE) status --configfile config/quick.yaml --quiet all
	@echo "The tables and figures are in results/quick/figures."

# The same graph on generated instances, into results/miniature.
miniature: $(INSTALLED)
	$(SNAKEMAKE) all notebooks solve record benchmark --configfile config/miniature.yaml

test: $(INSTALLED)
	$(BIN)/eadarp warm-up
	$(BIN)/pytest --numprocesses $(CORES)

# The comparisons with the brute force, with every index in the kernels checked.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: $(INSTALLED)
	$(BIN)/eadarp warm-up
	$(BIN)/pytest --numprocesses $(CORES) $(BRUTE_FORCE)

# The library's tests on the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(INSTALLED)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
		--requirement pyproject.toml --extra workflow --editable .
	$(BIN)/uv pip install --quiet --python build/lowest hypothesis playwright pytest pytest-xdist
	build/lowest/bin/eadarp warm-up
	build/lowest/bin/pytest --numprocesses $(CORES) $(ON_LOWEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Rebuild all that is committed from the recorded run: figures/, notebooks' outputs, claims.
figures: $(INSTALLED)
	$(SNAKEMAKE) all notebooks replication --config records=data/recorded
	for notebook in notebooks/[0-9]*.ipynb; do \
		cp "results/default/reading/$${notebook#*/}" "$$notebook"; done
	$(BIN)/python -m eadarp.paper.readme

install: $(INSTALLED)

# Pin what pyproject.toml asks for, for every platform and Python. Pins that still fit are kept.
pins:
	$(BIN)/uv pip compile pyproject.toml --quiet --extra workflow --extra dev --universal --python-version 3.11.0 \
		--no-annotate --custom-compile-command "make pins" --output-file requirements.txt

# uv is minutes faster. pip is the fallback, for a mirror that only pip is set up for.
$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 is needed: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(PACKAGES) || $(PIP) $(PACKAGES)
	touch $@
