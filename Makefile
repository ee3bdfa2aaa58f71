PYTHON ?= python3
BIN := .venv/bin
# Some images set it. Each of the many servers that the tests start would then compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test browser interop bench soak lint format pins

run: .venv/.requirements
	@echo "For the ssf command, run: . $(BIN)/activate"
	@exec $(BIN)/gunicorn app:app

test: .venv/.requirements-dev
	$(BIN)/python -m compileall -q ssf # With PYTHONDONTWRITEBYTECODE, every server would compile it anew.
	$(BIN)/pytest -q --numprocesses 4 --dist loadfile --no-loadscope-reorder --ignore tests/browser

browser: .venv/.requirements-dev
	$(BIN)/pytest -q --numprocesses 3 --dist loadfile tests/browser

interop: .venv/.requirements-dev .interop/.peers .interop/.canaille
	$(BIN)/pytest -q tests/interop

bench: .venv/.requirements-dev
	$(BIN)/python -m tests.bench $(ONLY)

soak: .venv/.requirements-dev
	SOAK=1 $(BIN)/pytest -q --numprocesses 3 tests/faults tests/interop/test_schemathesis.py

lint: .venv/.requirements-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.requirements-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# Run after changing a dependency in pyproject.toml or tests/interop/package.json.
pins: .venv/.requirements-dev
	$(BIN)/uv pip compile -q --no-header --no-annotate pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile -q --no-header --no-annotate pyproject.toml --group dev \
		--constraint requirements.txt -o requirements-dev.txt
	$(BIN)/uv pip compile -q --no-header --no-annotate --group interop -o tests/interop/requirements.txt
	$(BIN)/uv pip compile -q --no-header --no-annotate --group canaille -o tests/interop/canaille.txt
	cd tests/interop && npm install --package-lock-only --omit-lockfile-registry-resolved

# Other people's software, kept apart from what the hub runs on.
.interop/.peers: $(addprefix tests/interop/,requirements.txt package.json package-lock.json)
	test -x .interop/venv/bin/pip || $(PYTHON) -m venv .interop/venv
	.interop/venv/bin/pip install --quiet --requirement tests/interop/requirements.txt
	cp tests/interop/package*.json .interop
	cd .interop && npm ci --silent --ignore-scripts --no-audit --no-fund
	touch $@

# Canaille needs older libraries than the other peers.
.interop/.canaille: tests/interop/canaille.txt
	test -x .interop/canaille/bin/pip || $(PYTHON) -m venv .interop/canaille
	.interop/canaille/bin/pip install --quiet --requirement $<
	touch $@

.venv/.%: %.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement $< --editable .
	touch $@
