# The Python package; see docs/python.md. Needs NumPy, SciPy and venv, and for lint-python also black,
# flake8 and mypy. The tests run on the package as pip installs it.
PYTHON ?= python3
PYTHON_HOME = $(abspath $(BUILD))/venv
PYTHON_SOURCES = $(wildcard bindings/python/*.* bindings/python/*/*.[ch] bindings/python/emcs/*.py \
	tools/field/* tools/io/*.[ch] tools/io/*/*)
PYTHON_SCRIPTS = packaging/check_docs.py examples/data/make.py docs/figures.py

$(PYTHON_HOME)/installed: emcs.c $(PYTHON_SOURCES)
	$(PYTHON) -m venv --system-site-packages $(@D)
	$(@D)/bin/pip install --quiet --no-index --force-reinstall --no-deps ./bindings/python
	@touch $@

.PHONY: test-python lint-python test-docs
test-python: $(PYTHON_HOME)/installed $(BUILD)/emcs-solve
	DATA='$(DATA)' EMCS_SOLVE='$(abspath $(BUILD))/emcs-solve' \
		$(PYTHON_HOME)/bin/python -B -m unittest discover -s bindings/python/tests

# Runs the examples of these pages, and compares what they print with what the pages show.
test-docs: $(PYTHON_HOME)/installed all
	PATH='$(PYTHON_HOME)/bin':"$$PATH" python -B packaging/check_docs.py README.md docs/tutorial.md \
		docs/python.md

lint-python:
	$(PYTHON) -m black --quiet --check --diff --config bindings/python/pyproject.toml \
		bindings/python $(PYTHON_SCRIPTS)
	$(PYTHON) -m flake8 --config bindings/python/.flake8 bindings/python $(PYTHON_SCRIPTS)
	MYPYPATH=bindings/python $(PYTHON) -m mypy --config-file bindings/python/pyproject.toml \
		--cache-dir $(BUILD)/mypy bindings/python/emcs bindings/python/backend.py $(PYTHON_SCRIPTS)
