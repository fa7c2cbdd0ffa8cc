PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint neo4j serve clean

demo: .venv/installed
	$(BIN)/hra demo

serve: .venv/installed
	$(BIN)/hra serve

# A real Neo4j server without Docker, on 127.0.0.1:7687, until Ctrl-C.
neo4j: .venv/installed
	scripts/system-packages.sh java mvn
	$(BIN)/python scripts/neo4j_server.py

test: .venv/installed-dev
	scripts/system-packages.sh java mvn chromium scram
	$(BIN)/python scripts/neo4j_server.py --fetch
	$(BIN)/pytest $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/check_types.py
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python scripts/install.py --editable
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch .venv/installed $@

clean:
	rm -rf .venv build dist *.egg-info
