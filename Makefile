PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test test-slow lint bench

demo: .venv/installed
	$(BIN)/tfgcrf colorize --samples 4 --sheet --overwrite -o demo \
		"$$($(BIN)/python -c 'import skimage.data; print(skimage.data.data_dir)')/camera.png"
	@echo "Open demo/camera-sheet.jpg. For your own photos: $(BIN)/tfgcrf edit"

test: .venv/installed-dev
	$(BIN)/python tests/find_browser.py
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/python -m pytest -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-dev
	$(BIN)/python tests/find_browser.py
	$(BIN)/python -m benchmarks $(PARTS)

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("tfgcrf needs Python 3.11 or newer: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	@echo "Installing into .venv; the first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) --editable '.[dev]'
	@touch $@
