# Every target sets up what it needs. Only `kafka` and `faults` need more than Python and make: Java 17 and Maven.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

.PHONY: demo test lint format kafka faults kernels

demo: $(VENV)/.installed kernels
	$(BIN)/driftbook demo $(ARGS)

test: $(VENV)/.installed-dev kernels
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

kafka:
	$(PYTHON) -m tests.kafka.broker

faults: $(VENV)/.installed-dev kernels
	$(BIN)/python -m tests.kafka.faults $(ARGS)
	$(BIN)/python -m tests.kafka.faults.takeover

# numba's cache does not notice a change in a kernel that is called from another file.
kernels:
	@find service -name '*.nb[ic]' | while read -r cached; do \
		if [ -n "$$(find service -name '*.py' -newer "$$cached")" ]; then \
			find service -name '*.nb[ic]' -delete; break; \
		fi; \
	done

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "driftbook needs Python 3.11 or newer. Try: make PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) install --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) install --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(VENV)/.installed
