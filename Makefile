PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PARALLEL := --numprocesses auto --dist loadscope
TEST_TOOLS := aiosmtpd axe-playwright-python babel editables filelock hatchling hypothesis odfpy openpyxl \
	pytest-django pytest-xdist schemathesis xlwt
# The tests start hundreds of processes, which should not each compile the source.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-quick test-postgres test-lowest test-highest lint messages

run: $(VENV)/.runtime
	@exec $(BIN)/reliability start --demo $(ARGS)

test: $(VENV)/.development
	$(BIN)/pytest $(PARALLEL) $(ARGS)

test-quick: $(VENV)/.development
	$(BIN)/pytest $(PARALLEL) -m quick $(ARGS)

test-postgres: $(VENV)/.development
	$(BIN)/python -m tests.services $(BIN)/pytest $(PARALLEL) -m database $(ARGS)

# Each gets a new environment, with the oldest or the newest versions that pyproject.toml allows.
test-lowest: RESOLUTION := lowest-direct
test-highest: RESOLUTION := highest
test-lowest test-highest:
	$(PYTHON) -m venv --clear $(VENV)-$@
	$(VENV)-$@/bin/pip install --quiet uv
	$(VENV)-$@/bin/uv pip install --quiet --python $(VENV)-$@ --resolution $(RESOLUTION) --editable '.[server]'
	$(VENV)-$@/bin/uv pip install --quiet --python $(VENV)-$@ --constraint requirements-dev.txt $(TEST_TOOLS)
	$(VENV)-$@/bin/pytest $(PARALLEL) $(ARGS)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

messages: $(VENV)/.development
	$(BIN)/python -m tools.messages $(ARGS)

$(VENV)/.runtime: requirements.txt pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

$(VENV)/.development: $(VENV)/.runtime requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@
