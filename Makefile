PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# Each target installs only what it needs: the package, and the extras that it names.
READY := .venv/.ready
EXTRAS := test browser lint notebooks wheel dask
with = $(addprefix .venv/.with-,$(1))

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help setup report data simulation notebooks generate test test-slow bench lint wheel lowest

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-11s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

setup: $(READY) ## Install everything into .venv; other commands install just what they need
	@$(PIP) -e '.[dev,dask]'
	@touch $(call with,$(EXTRAS))

$(READY): pyproject.toml constraints.txt
	@echo "Installing into .venv; this takes a minute or two, once." >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) -e .
	@touch $@

.venv/.with-%: $(READY)
	@$(PIP) -e '.[$*]'
	@touch $@

report: $(READY) ## Write reports/<study>/index.html; STUDY=path.toml runs another study
	@$(BIN)/nyc-collisions report $(if $(STUDY),"$(STUDY)")

data: $(READY) ## Download the paper's window, or that of STUDY, into data/raw/
	@$(BIN)/nyc-collisions download $(if $(STUDY),"$(STUDY)")

simulation: $(READY) ## Run the paper's simulation study into reports/simulation/
	@$(BIN)/nyc-collisions montecarlo

notebooks: $(call with,notebooks) ## Run the notebooks and store their outputs
	$(BIN)/jupyter execute --inplace notebooks/*.ipynb

generate: $(call with,test) ## Rewrite what follows from the declarations and docstrings
	$(BIN)/python -m scripts

test: $(call with,test) ## Run the tests
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m 'not slow'

test-slow: $(call with,test browser lint dask) ## Run the tests that take long
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m slow

bench: $(READY) ## Measure speed, as ratios against baselines
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.etl
	$(BIN)/python -m benchmarks.report

lint: $(call with,lint) ## Check style, types and the layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

wheel: $(call with,wheel) ## Build a wheel, and write a report with it in a clean environment
	bash .ci/check-wheel

lowest: $(READY) ## Run the tests on the lowest versions that pyproject.toml allows
	bash .ci/check-lowest
