# Each target needs only make and Python 3.11 or later. `make demo PYTHON=python3.13` picks one.

NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$name -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
DATABASE_TESTS := tests/cypher/querying tests/cypher/test_backup.py tests/cypher/test_schema.py \
	tests/cypher/test_stalls.py tests/design/store tests/fiberloom/jobs/test_pruning.py
# The install leaves bytecode to the first import, which must be free to keep it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test kernels lint bench gnpy study timings faults years floors current-neo4j install-check dev

demo: .venv/.installed-app
	$(BIN)/fiberloom demo

dev: .venv/.installed-dev

test: dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

kernels: dev
	$(BIN)/python -m tests.compile_kernels

quick: dev
	$(MAKE) --no-print-directory test ARGS='-m "not (neo4j or browser or slow)" $(ARGS)'

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks.run $(ARGS)
	$(BIN)/python -m benchmarks.operators $(ARGS)
	$(BIN)/python -m benchmarks.transparent $(ARGS)
	$(BIN)/python -m benchmarks.grooming $(ARGS)
	$(BIN)/python -m benchmarks.plans $(ARGS)

gnpy: dev
	$(BIN)/python -m benchmarks.gnpy_verdicts $(ARGS)

study: .venv/.installed-bench
	$(BIN)/python -m benchmarks.study $(ARGS)

timings: .venv/.installed-bench
	set -e; for name in commands inventory maps availability pages pickup quote adoption scale; do \
		$(BIN)/python -m benchmarks.$$name; done

faults: dev
	$(BIN)/python -m tests.faults.harness --kills 100 $(ARGS)

years: dev
	$(BIN)/python -m benchmarks.years $(ARGS)

current-neo4j: dev
	$(MAKE) test ARGS="--neo4j=current $(or $(ARGS),$(DATABASE_TESTS))"

floors:
	$(PYTHON) scripts/install.py floors
	.venv-floors/bin/python -m pytest --numprocesses 2 --dist loadfile \
		--ignore tests/design/technology/transparent/test_gnpy.py $(ARGS)

install-check: dev
	$(BIN)/python scripts/check_install.py $(or $(ARGS),wheel git)

.venv/.installed-%: pyproject.toml constraints.txt
	@python='$(PYTHON)'; test -n "$$python" && "$$python" -c '$(NEW_ENOUGH)' || \
		{ echo "Python 3.11 or later is needed. Name one: make PYTHON=/path/to/python" >&2; exit 1; }; \
		echo "Installing Fiberloom into .venv with $$python"; "$$python" scripts/install.py $*
	@touch $@ .venv/.installed-app
