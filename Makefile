VENV ?= .venv
BIN = $(VENV)/bin
SETUP = VENV=$(VENV) sh scripts/setup.sh

.PHONY: demo test lint docs bench

demo:
	@$(SETUP)
	$(BIN)/python examples/make_example.py out/demo/greenhouse.csv
	$(BIN)/rankselect compare out/demo/greenhouse.csv --response harvest --out out/demo

test:
	@$(SETUP) dev
	$(BIN)/pytest --numprocesses 2

lint:
	@$(SETUP) dev r-cran-lintr
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	Rscript -e 'found <- lintr::lint_dir("r_scripts"); print(found); quit(status = length(found) > 0)'

docs:
	@$(SETUP) docs
	$(BIN)/mkdocs build --strict

bench:
	@$(SETUP) bench
	$(BIN)/python -m benchmarks $(ARGS)
