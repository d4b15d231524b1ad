PYTHON ?= python3
BIN := .venv/bin

# The tests start Python some hundreds of times, and each would compile our modules anew.
unexport PYTHONDONTWRITEBYTECODE

# These need root, and install the Debian packages that follow. Their hosts are network namespaces with no way
# out, on which an ordinary user submits. test-cgroup2 boots Debian's kernel under QEMU.
OPT_IN := test-apptainer test-cgroup2 test-irace test-namespaces test-presets test-slurm test-ssh test-tmux
test-apptainer: DEBIAN := iproute2
test-cgroup2: DEBIAN := qemu-system-x86
test-irace: DEBIAN := r-cran-irace
test-namespaces: DEBIAN := iproute2
test-presets: DEBIAN := cadical coinor-cbc cryptominisat glpk-utils minisat z3
test-slurm: DEBIAN := iproute2 munge slurm-wlm
test-ssh: DEBIAN := iproute2 openssh-client openssh-server
test-tmux: DEBIAN := tmux

.DEFAULT_GOAL := demo
.PHONY: demo test test-lowest lint compiled compiled-flow-search compiled-others fuzz guard $(OPT_IN)

demo: .venv/installed
	$(BIN)/campaign run demo

# Three workers keep two cores busy, since many tests wait for processes.
test: .venv/installed
	$(MAKE) --no-print-directory --jobs 3 lint compiled
	$(BIN)/pytest --numprocesses 3 --dist loadgroup

# In an environment of its own, with each `>=` of pyproject.toml as `==`.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -nE 's/^ +"([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml >.venv-lowest/versions.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/versions.txt --editable '.[test]'
	.venv-lowest/bin/pytest --numprocesses 2 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Once, beside the linters, and not in each process of the tests.
compiled: compiled-flow-search compiled-others
compiled-flow-search: .venv/installed
	$(BIN)/python -c 'from solvers.registry import ALGORITHMS as A; A["flow-search"].warm_up()'
compiled-others: .venv/installed
	$(BIN)/python -c 'from solvers.registry import ALGORITHMS as A; [A[name].warm_up() for name in A if name != "flow-search"]'

$(OPT_IN): test-%: .venv/installed
	dpkg-query --status $(DEBIAN) >/dev/null 2>&1 || { apt-get update && apt-get install --yes --no-install-recommends $(DEBIAN); }
	PATH="$$PATH:$(CURDIR)/.solvers/bin:$(CURDIR)/.apptainer/bin" $(BIN)/pytest -m $*

test-presets: .solvers/bin/scip
.solvers/bin/scip:
	micromamba create --yes --quiet --prefix $(CURDIR)/.solvers --channel conda-forge highs scip

test-apptainer: .apptainer/bin/apptainer
.apptainer/bin/apptainer:
	micromamba create --yes --quiet --prefix $(CURDIR)/.apptainer --channel conda-forge apptainer

# Coverage-guided, for this many seconds a family of parsers. The corpus in .fuzz carries over to the next run.
FUZZ_SECONDS ?= 600
fuzz: .venv/installed
	$(BIN)/pip install --quiet --editable '.[fuzz]'
	for family in $(basename $(notdir $(wildcard tests/fuzz/families/*.py))); do \
		$(BIN)/python -m tests.fuzz.guided $$family .fuzz -max_total_time=$(FUZZ_SECONDS) || exit; \
	done

# Fails if flow-search loses on all six graphs of a family. It takes about ten minutes on two cores.
guard: .venv/installed
	$(BIN)/python benchmarks/panel.py runs/panel
	$(BIN)/campaign run benchmarks/campaigns/guard.toml
	$(BIN)/campaign analyze runs/guard --by family --baseline before --margin 0.1% --fail-if worse

# Python compiles the modules that are used, which takes far less time than compiling them all.
.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("This needs Python 3.11 to 3.14, as Ray has no wheel for 3.15. Try: make PYTHON=python3.14")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[test]'
	touch $@
