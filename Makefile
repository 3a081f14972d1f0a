PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Notebook kernels must start from the virtualenv too.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lint benchmarks clean

book: $(READY)
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going

test: lint
	$(BIN)/pytest -n 2
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env book/*.ipynb

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(READY)
	$(BIN)/python tests/benchmarks/run.py

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[book,test]"
	touch $@

clean:
	rm -rf _build build dist book/figures
