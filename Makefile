# Each target makes its own virtual environment, and again when pyproject.toml changes.
PYTHON ?= python3

.PHONY: demo test lint clean

demo: .venv/installed
	.venv/bin/edgehar demo

test: .venv-dev/installed
	.venv-dev/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv-dev/installed
	.venv-dev/bin/ruff check
	.venv-dev/bin/ruff format --check
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

clean:
	rm -rf .venv .venv-dev .venv-tflite

.venv/installed: EXTRAS = train,serial
.venv-dev/installed: EXTRAS = dev

%/installed: pyproject.toml
	@echo "Installing edgehar[$(EXTRAS)] into $*"
	@$(PYTHON) -m venv $*
	@$*/bin/pip install --quiet --no-compile --disable-pip-version-check --editable ".[$(EXTRAS)]"
	@touch $@
