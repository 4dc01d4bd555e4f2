PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
NEWEST_NEO4J := 2026.08.1
# Each process has a Neo4j of its own.
PARALLEL ?= --numprocesses 2 --dist loadfile

.PHONY: demo test test-quick test-newest test-lowest soak bench lint prerequisites

demo: .venv/installed
	$(BIN)/lscr demo

test: .venv/installed-dev
	$(BIN)/python -m pytest $(PARALLEL) $(ARGS)

# The tests that need no server.
test-quick: .venv/installed-dev
	$(BIN)/python -m pytest $(PARALLEL) -m "not neo4j" $(ARGS)

# Needs JAVA_HOME to name a JDK 21 or later.
test-newest: .venv/installed-dev
	LSCR_NEO4J_VERSION=$(NEWEST_NEO4J) LSCR_NEO4J_LANGUAGE=CYPHER_25 LSCR_TEST_SERVER=local \
	  $(BIN)/python -m pytest $(PARALLEL) $(ARGS)

# A short run on the lowest versions that pyproject.toml declares. Numba's lowest needs Python 3.11 to 3.13.
test-lowest: $(LOWEST)/installed
	LSCR_TEST_SERVER=local NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels \
	  $(LOWEST)/bin/python -m pytest --disable-warnings tests/test_end_to_end.py $(ARGS)

# ARGS=--help lists the sections, which can be run alone.
bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/installed
	$(BIN)/python -m benchmarks.soak $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

prerequisites:
	@$(PYTHON) -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "Python 3.11 or later is needed: 'sudo apt install python3 python3-venv' or 'brew install python'."; exit 1; }
	@"$${JAVA_HOME:+$$JAVA_HOME/bin/}javac" -version >/dev/null 2>&1 || { \
	  echo "A JDK 17 or later is needed: 'sudo apt install default-jdk-headless' or 'brew install openjdk'."; exit 1; }
	@command -v mvn >/dev/null || { echo "Maven is needed: 'sudo apt install maven' or 'brew install maven'."; exit 1; }

.venv/installed: pyproject.toml | prerequisites
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(LOWEST)/installed: pyproject.toml tests/support/lowest.py | prerequisites
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/support/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --requirement $(LOWEST)/requirements.txt \
	  --editable . pytest pytest-timeout hypothesis
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
