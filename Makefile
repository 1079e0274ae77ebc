# STACK, VENV and PYTHON choose the environment; docs/install.md says how.
SETUP = sh scripts/setup.sh
RUN = sh scripts/run.sh
WORKERS = 2

.PHONY: demo test test-lowest lint docs bench

demo:
	@$(SETUP)
	$(RUN) python examples/make_example.py out/demo/greenhouse.csv
	$(RUN) rankselect compare out/demo/greenhouse.csv --response harvest --out out/demo

test:
	@$(SETUP) test
	$(RUN) pytest --numprocesses $(WORKERS) $(ARGS)

test-lowest:
	$(MAKE) test STACK=venv VENV=.venv-lowest LOWEST=1

lint:
	@$(SETUP) dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(RUN) lint-imports
	$(RUN) Rscript -e 'found <- lintr::lint_dir("r_scripts"); print(found); quit(status = length(found) > 0)'

docs:
	@$(SETUP) docs
	$(RUN) mkdocs build --strict

bench:
	@$(SETUP) bench
	$(RUN) python -m benchmarks $(ARGS)
