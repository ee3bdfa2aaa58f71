PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test bench soak lint format pins

run: .venv/.requirements
	@echo "For the ssf command, run: . $(BIN)/activate"
	@exec $(BIN)/gunicorn app:app

test: .venv/.requirements-dev
	$(BIN)/pytest -q --numprocesses 4 --dist loadfile

bench: .venv/.requirements-dev
	$(BIN)/python -m tests.bench $(ONLY)

soak: .venv/.requirements-dev
	SOAK=1 $(BIN)/pytest -q --numprocesses 3 tests/faults

lint: .venv/.requirements-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.requirements-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# Run after changing a dependency in pyproject.toml.
pins: .venv/.requirements-dev
	$(BIN)/uv pip compile -q --no-header --no-annotate pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --no-header --no-annotate pyproject.toml --group dev \
		--constraint requirements.txt -o requirements-dev.txt

.venv/.%: %.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement $< --editable .
	touch $@
