PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint paper bench weights

demo: $(VENV)/.with-base
	$(BIN)/bmdsep separate sample_videos/yard.mp4 -o demo --force
	@echo "Open demo/summary.png. To use bmdsep here: . $(BIN)/activate"

test: $(VENV)/.with-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.with-lint node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

# These three need the footage in BMDSEP_DATA.
paper: $(VENV)/.with-base
	$(BIN)/python benchmarks/paper.py

bench: $(VENV)/.with-bench
	for name in separation day masks events tracks video compression commands sweep long_clip readers batch review; do \
	    $(BIN)/python benchmarks/$$name.py || exit; done

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

weights: $(VENV)/.with-train
	$(BIN)/python -m training $(OPTIONS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	touch $@
