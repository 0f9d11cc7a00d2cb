PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs tutorials reference gallery

demo: $(VENV)/.product
	$(BIN)/wirelesssim run scenarios/quickstart.toml

test: $(VENV)/.development
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.documentation
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

tutorials: $(VENV)/.documentation
	$(BIN)/python docs/site/notebooks.py

reference: $(VENV)/.product
	$(BIN)/python docs/make_reference.py

gallery: $(VENV)/.development
	$(BIN)/python docs/make_gallery.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.product

$(VENV)/.documentation: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/.product
