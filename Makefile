MODEL ?= 5
PYTHON ?= python3
VENV ?= .venv
RESULTS ?= results
FORMAT ?= csv
ARGS ?=
BASELINE ?= f392ada
UV ?= $(shell command -v uv)
TEST_WORKERS ?= logical

BIN := $(VENV)/bin
PUBLISHED := 1 2 3 4 5 6 7

installer = $(if $(UV),"$(UV)" pip install --python $(BIN)/python,$(BIN)/pip install --no-compile)
pytest = $(BIN)/pytest --numprocesses $(TEST_WORKERS) --maxprocesses 4 --dist loadfile
extra = $(if $(filter core,$*),,[$*])

# The shell, not make, handles a model's path, which may hold spaces.
export MODEL
fit_path = $(BIN)/python -m stripedbass_bayes.cli.fit_path "$$model" "$(RESULTS)"
select_models = if [ "$$MODEL" = all ]; then set -- $(PUBLISHED); else set -- "$$MODEL"; fi

# A fit is never redone behind the user's back: it may rest on their own data or settings.
fit_if_missing = fit=$$($(fit_path) current) || exit; \
	[ -f "$$fit" ] || $(BIN)/stripedbass fit "$$model" --out "$$fit" || exit

.PHONY: help install fit refpoints report tables notebooks docs test test-slow lint bench

help:
	@echo 'make fit MODEL=5        fit a model: 1 to 9, all (1 to 7), growth, or a TOML file'
	@echo 'make refpoints MODEL=5  export its reference points (FORMAT=csv, xlsx or md)'
	@echo 'make report MODEL=5     write its HTML report (ARGS="--lang fr" for French)'
	@echo 'make notebooks          install Jupyter and open the notebooks'
	@echo 'make tables             rebuild the tables of Chaput and Douglas (2022)'
	@echo 'make docs               run the steps of the manual, and build it as a searchable site'
	@echo 'make test               run the tests; also test-slow and lint'
	@echo 'make bench              time the fits beside JAGS and NumPyro'
	@echo 'ARGS="..." passes options on, as in: make refpoints ARGS="--slot 47 61"'

# Each target installs only what it needs: the package, or the package and one of its extras.
install: $(VENV)/.has-core

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
		"$(PYTHON) is Python %d.%d, but 3.11 or later is needed. " % sys.version_info[:2] \
		+ "Name another, as in: make fit PYTHON=python3.13")'
	@echo "Creating $(VENV) with $$($(PYTHON) --version)."
	@$(if $(UV),"$(UV)" venv --quiet --allow-existing \
		--python "$$($(PYTHON) -c 'import sys; print(sys.executable)')",$(PYTHON) -m venv) $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	@echo 'Installing $(if $(extra),the extra "$*",PyMC and the other libraries) into $(VENV), with' \
		'$(if $(UV),uv.,pip. It can take a minute or two; with uv it takes seconds.)'
	@$(if $(UV),,[ -x $(BIN)/pip ] || $(BIN)/python -m ensurepip --default-pip >/dev/null)
	@$(installer) --quiet --editable '.$(extra)'
	@touch $@ $(VENV)/.has-core

fit: install
	@model="$$MODEL"; fit=$$($(fit_path)) || exit; \
	$(BIN)/stripedbass fit "$$model" --out "$$fit" $(ARGS)

refpoints: install
	@$(select_models); for model; do $(fit_if_missing); \
	$(BIN)/stripedbass refpoints "$$fit" --out "$${fit%.nc}_refpoints.$(FORMAT)" $(ARGS) || exit; done

# Each turn takes a model off the front of the list and puts its fit on the end.
report: install
	@$(select_models); for model; do $(fit_if_missing); shift; set -- "$$@" "$$fit"; done; \
	$(BIN)/stripedbass report "$$@" $(ARGS)

notebooks: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks $(ARGS)

tables: install
	@for model in $(PUBLISHED); do $(fit_if_missing); done
	@$(BIN)/stripedbass tables $(PUBLISHED:%="$(RESULTS)/model%.nc") --out "$(RESULTS)/tables" $(ARGS)

docs: $(VENV)/.has-docs
	$(BIN)/python docs/generate.py
	$(BIN)/python -m docs.steps
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs "$(RESULTS)/manual"
	@echo 'Open $(RESULTS)/manual/index.html'

test: $(VENV)/.has-test
	$(pytest) $(ARGS)

test-slow: $(VENV)/.has-dev
	$(pytest) -m slow $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.has-bench
	@$(BIN)/python -m compileall -q stripedbass_bayes benchmarks
	$(BIN)/python -m benchmarks.run
	$(BIN)/python -m benchmarks.against_release $(BASELINE)
	$(BIN)/python -m benchmarks.two_sex
	$(BIN)/python -m benchmarks.state_space
	$(BIN)/python -m benchmarks.fishing
	$(BIN)/python -m benchmarks.closed_loop
	$(BIN)/python -m benchmarks.advice
