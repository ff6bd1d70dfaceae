PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
# The tests of whole installations, and of the pages and the API.
SLOW := tests/deployment tests/faults tests/soak/test_short.py tests/browser tests/dashboard \
	tests/campaigns/admin tests/campaigns/api tests/campaigns/go_live \
	tests/campaigns/sending/test_gateways.py tests/campaigns/signup/test_pages_in_browser.py

.PHONY: run test test-deployment soak bench lint docs screenshots install

run: $(INSTALLED)
	@exec $(BIN)/smsdesk serve --sandbox $(ARGS)

# One process more than two cores, as the tests of real installations mostly wait.
test: $(INSTALLED)-dev
	$(BIN)/pytest -n 3 $(addprefix --ignore=,$(SLOW)) $(ARGS)

test-deployment: $(INSTALLED)-dev
	$(BIN)/pytest -n 3 $(SLOW) $(ARGS)

# For example: make soak ARGS='--seed 7 --faults 50'
soak: $(INSTALLED)-dev
	$(BIN)/python -m tests.soak $(ARGS)

bench: $(INSTALLED)-dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

lint: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/smsdesk makemigrations --check --dry-run

docs: $(INSTALLED)
	DJANGO_SETTINGS_MODULE=dashboard.settings $(BIN)/python -m providers.internal.matrix docs/gateways/README.md

screenshots: $(INSTALLED)-dev
	$(BIN)/python -m tests.screenshots

install: $(INSTALLED)-dev

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	@touch $@

$(INSTALLED)-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(INSTALLED)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"smsdesk needs Python 3.11 or newer. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
