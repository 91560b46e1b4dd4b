PYTHON ?= python3
IN_VENV := . .venv/bin/activate &&
PACKAGES := $(wildcard packages/*)
# pip compiles on one core, and not the editable packages. Where Python may not write byte code, every
# step would compile those anew. Some libraries ship files for other Pythons, which fail to compile.
COMPILE := python -m compileall -qq -j 0 -x '/(pandas|scipy|sklearn|sympy|numpy)/(.*/)?tests/' \
	.venv/lib src $(PACKAGES:=/src) || true

.PHONY: reproduce midi encoder test lint shared dist check-install data

# Run the study that params.yaml describes. STUDY=name first applies studies/name.yaml to it.
reproduce: data
	$(if $(STUDY),$(IN_VENV) coevolve apply $(STUDY))
	$(IN_VENV) dvc repro
	@echo "The report is results/report.html"

# Add the MIDI stress test to that study.
midi:
	$(MAKE) reproduce STUDY=midi

# Train the released encoder again, in about an hour, and put it in data/encoder.
encoder: data
	$(IN_VENV) dvc repro export && coevolve release && dvc commit --force data.dvc
	@echo "To publish it, run \`dvc push data.dvc\`, add its hash to datastore/versions.json, and commit."

test: .venv/.installed-dev data
	$(IN_VENV) OMP_NUM_THREADS=1 pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(PYTEST_ARGS)

lint: .venv/.installed-dev
	$(IN_VENV) ruff check . && ruff format --check . && lint-imports && mypy

shared:
	$(PYTHON) scripts/share.py

dist: .venv/.installed-dev
	rm -rf dist
	$(IN_VENV) for package in . $(PACKAGES); do python -m build --outdir dist $$package || exit 1; done

# Install the wheels, and the git URLs, outside the checkout and run them there.
check-install: dist
	$(IN_VENV) python scripts/check_install.py

data: .venv/.installed
	$(IN_VENV) dvc pull --remote datastore data.dvc

.venv/.installed: requirements.txt constraints.txt pyproject.toml $(PACKAGES:=/pyproject.toml)
	PIP_COMPILE=false $(PYTHON) scripts/environment.py .venv
	$(IN_VENV) pip install --no-compile -r requirements.txt
	$(IN_VENV) $(COMPILE)
	touch $@

.venv/.installed-dev: requirements-dev.txt .venv/.installed
	$(IN_VENV) pip install --no-compile -r requirements-dev.txt
	$(IN_VENV) $(COMPILE)
	touch $@
