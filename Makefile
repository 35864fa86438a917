# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
# The conda environment with the other tools. Name one that you have, or it is installed here.
WECFMI_TOOLS ?= .tools
LOWEST ?= .lowest_cache
CONDA ?= $(shell command -v micromamba || command -v conda)

.PHONY: demo docs notebooks test test-slow test-tools test-lowest lint

demo: .venv/installed
	$(BIN)/wecfmi run quickstart --out results/quickstart --overwrite

# The manual as a site, in site/, with the notebooks' outputs.
docs: notebooks
	$(BIN)/python docs/tools/write_reference.py
	$(BIN)/mkdocs build

# Runs copies, so that the notebooks themselves stay without outputs.
notebooks: .venv/installed-docs
	rm -rf .notebook_cache
	cp -R scenarios/notebooks .notebook_cache
	cd .notebook_cache && PATH="$(abspath $(BIN)):$$PATH" jupyter-execute --inplace *.ipynb

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile -m "not slow and not tools"

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile -m "slow and not tools"

test-tools: .venv/installed-dev $(WECFMI_TOOLS)/bin/omc
	WECFMI_TOOLS="$(abspath $(WECFMI_TOOLS))" $(BIN)/pytest -q -n auto --dist loadfile -m tools tests/tools

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -q -n auto --dist loadfile -m "not tools"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[docs]"
	touch $@ .venv/installed

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		-r pyproject.toml $(foreach extra,capytaine cluster gymnasium mooring,--extra $(extra))
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) -e ".[dev]"
	touch $@

# The tools of environment.yml, with the Python version of .venv, so that the tests can import PyFMI.
.tools/bin/omc: environment.yml | $(BIN)/python
	@test -n "$(CONDA)" || { echo "this needs micromamba or conda, or WECFMI_TOOLS=ENVIRONMENT"; exit 1; }
	rm -rf .tools
	"$(CONDA)" create --yes --quiet --prefix "$(CURDIR)/.tools" --override-channels --channel conda-forge \
		$$(sed -nE 's/^  - ((openmodelica|pyfmi|ccache)[^ ]*).*/\1/p' environment.yml) \
		python=$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_python_version())')
	touch $@
