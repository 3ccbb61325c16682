PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: demo test lint benchmark package install setup setup-dev

demo: setup
	scripts/demo.sh

test: lint
	$(PYTHON) -m pytest -q

lint: setup-dev
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy

benchmark: setup-dev
	$(PYTHON) -m benchmarks.run $(ARGS)

package:
	python3 scripts/package.py

install:
	python3 scripts/package.py --install

setup:
	scripts/setup.sh

setup-dev:
	scripts/setup.sh dev
