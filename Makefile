PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: run test test-parts test-runs lint wheel

# With no corpus in config.yaml, this is the demo.
run: .venv/installed
	$(BIN)/earmark run . --cores $(CORES)

# In two halves, which `make --jobs 2 test` runs side by side.
WHOLE_RUNS := tests/workflow tests/host tests/terminal
test: test-parts test-runs

test-parts: .venv/installed-dev
	$(BIN)/pytest $(WHOLE_RUNS:%=--ignore=%)

test-runs: .venv/installed-dev
	$(BIN)/pytest $(WHOLE_RUNS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin

# Built by way of the source archive, so that nothing untracked gets in.
wheel: .venv/installed-dev
	$(BIN)/python -m build --no-isolation

# On Linux, PyPI's PyTorch brings 3 GB of CUDA. If pip has no CPU build on offer, uv knows of one.
TORCH := $(shell grep '^torch==' requirements.txt)
.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps '$(TORCH)+cpu' 2>/dev/null || { \
		$(BIN)/pip install --quiet uv && \
		$(BIN)/uv pip install --quiet --python .venv --no-deps --torch-backend cpu '$(TORCH)'; \
	} || echo "No CPU build of PyTorch is in reach, so the usual one is installed."
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@
