PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
LAYERS := baselines agents experiments

.PHONY: pictures shipped steered compared demo results test docs coverage oldest record integrations fuzz bounds lint style types layers

demo: .venv/core.stamp
	$(BIN)/pickenv bench same-day --episodes 8 --jobs 2

results: .venv/dev.stamp
	$(BIN)/python -m pickenv.experiments.reports.markdown --out docs/results/index.md

# The pictures of the README and the manual. The first shows `steered`, so it follows `make steered`.
pictures: .venv/core.stamp
	$(BIN)/pickenv show same-day --set size=small --policy esd,steered --out docs/images/replay.gif
	for name in same-day fulfillment store-picking wave-picking online-batching mixed-shelves; do \
		$(BIN)/pickenv show $$name --out docs/images/$$name.png || exit; \
	done
	$(BIN)/pickenv show pick-and-deliver --set orders=30 --policy pick-and-route --out docs/images/pick-and-deliver.png
	$(BIN)/pickenv show dispatch-waves --set orders=120 --out docs/images/dispatch-waves.png

# The tests start hundreds of processes. They find the bytecode ready, even where Python may not write any.
test: .venv/dev.stamp
	$(BIN)/python -m compileall -q pickenv $(LAYERS)
	$(BIN)/pytest -n 2

# Adds the new public names, trajectories and plans to tests/stored. It changes no entry that is there.
record: .venv/dev.stamp
	for name in public golden recorded; do PYTHONPATH=tests $(BIN)/python tests/project/test_$$name.py || exit; done

coverage: .venv/dev.stamp
	$(BIN)/pytest -n 2 $(addprefix --cov=,pickenv $(LAYERS)) --cov-report=term:skip-covered --cov-report=html:build/coverage

docs: .venv/dev.stamp
	$(BIN)/mkdocs build --strict --site-dir build/site

# Installs a wheel beside exactly the lower bounds of pyproject.toml, and runs tests that reach each of them.
OLDEST = project/test_golden.py project/test_stored.py project/test_public.py formats/test_tables.py \
	formats/test_vrplib.py experiments/test_statistics.py experiments/test_bench_report.py agents/test_sb3.py \
	experiments/test_commands.py::test_bad_input_gets_one_line_and_status_2 \
	rendering/test_rendering.py::test_the_least_instance_renders \
	baselines/test_dispatch.py::test_pyvrp_finds_the_optimum_of_brute_force \
	baselines/test_exact.py::test_the_set_partitioning_equals_brute_force \
	experiments/test_cluster.py::test_seeds_train_on_a_table_and_come_back
oldest: | build/oldest/bin/python
	rm -rf build/lib
	build/oldest/bin/pip install --quiet --no-compile hypothesis playwright psutil pytest pytest-timeout \
		$$(grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/')
	build/oldest/bin/pip install --quiet --no-build-isolation .
	build/oldest/bin/pytest $(addprefix tests/,$(OLDEST))

build/oldest/bin/python:
	$(PYTHON) -m venv build/oldest

# The recipes for other RL libraries, and the tests that compile for long. RLlib needs an older Gymnasium.
integrations: | build/integrations/bin/python
	build/integrations/bin/pip install --quiet torch==2.13.0
	build/integrations/bin/pip install --quiet --editable ".[train,multiagent,datasets]" hypothesis playwright psutil \
		pytest pytest-timeout "minari[create]==0.5.4" pettingzoo==1.28.0 "ray[rllib]==2.61.0" tianshou==2.1.0 torchrl==0.15.0
	build/integrations/bin/pytest -m integration tests/integrations tests/envs tests/agents/test_attention.py

build/integrations/bin/python:
	$(PYTHON) -m venv build/integrations

# Twenty times the fuzzing of `make test`, from a new seed. A failure prints its input.
fuzz: .venv/dev.stamp
	PICKENV_FUZZ=20 $(BIN)/pytest tests/*/test_fuzz_*.py

# The property tests with every index of every kernel checked, on kernels that are cached apart.
BOUNDS = bounds any_sequence properties simulator noise rule_actions shelves_env rules rolling_horizon \
	fuzz_instances fuzz_plans fuzz_tables
bounds: .venv/dev.stamp
	NUMBA_BOUNDSCHECK=1 PICKENV_CACHE_DIR=build/bounds $(BIN)/pytest $(foreach name,$(BOUNDS),tests/*/test_$(name).py)

lint: style types layers

style: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter need the layers where they are imported from: inside pickenv/, in a tree of links.
define in_linked_tree
	@mkdir -p build && tree=$$(mktemp -d build/tree.XXXXXX) && trap 'rm -rf "$(CURDIR)/$$tree"' EXIT && \
	cp -rs "$(CURDIR)/pickenv" "$(CURDIR)/pyproject.toml" $$tree && \
	cp -rs $(foreach layer,$(LAYERS),"$(CURDIR)/$(layer)") $$tree/pickenv && \
	cd $$tree && "$(CURDIR)/$(BIN)"/$(1)
endef

types: .venv/dev.stamp
	$(call in_linked_tree,mypy --cache-dir "$(CURDIR)/.mypy_cache" pickenv)

layers: .venv/dev.stamp
	$(call in_linked_tree,lint-imports --no-cache)

FLAGSHIP := --steps 120000000 --algo reinforce --imitate tuned --set demand=1.15 --set orders=240

# Trains the shipped agents again. An interrupted run goes on where it stopped.
shipped: $(addprefix ship-,$(notdir $(wildcard agents/shipped/*))) ship-sb3

ship-same-day: RECIPE = --steps 30000000 --algo reinforce --imitate tuned
ship-fulfillment: RECIPE = $(FLAGSHIP)
ship-store-picking: RECIPE = --steps 30000000 --algo reinforce --imitate tuned
ship-wave-picking: RECIPE = --steps 30000000 --algo reinforce --imitate tuned
ship-online-batching: RECIPE = --steps 20000000 --algo reinforce --imitate tuned --set mixed=true --set window=64
ship-pick-and-deliver: RECIPE = --steps 20000000 --algo es --imitate pick-and-route
ship-mixed-shelves: RECIPE = --steps 2000000 --algo es --imitate dga:stop=goal
ship-dispatch-waves: RECIPE = --steps 2000000 --algo reinforce --imitate tuned

ship-%: .venv/dev.stamp
	$(call train,$*,agents/shipped/$*)

ship-sb3: RECIPE = --steps 6000000 --algo ppo --imitate edd
ship-sb3: .venv/dev.stamp
	$(call train,same-day,agents/shipped/same-day/sb3,docs/images/sb3-curve.png)

# Fits the prices of `steered` again, and with them the constants of `anneal:prices=fitted`.
steered: steer-same-day steer-fulfillment steer-online-batching

steer-same-day: EPISODES = 2400
steer-fulfillment: EPISODES = 4000
steer-online-batching: EPISODES = 480

steer-%: .venv/core.stamp
	$(BIN)/pickenv train $* --steered --steps $(EPISODES) --out build/steered/$*
	cp build/steered/$*/steered.json agents/shipped/$*/
	$(BIN)/python -c 'import json, sys; json.dump({"prices": json.load(sys.stdin)["constants"]}, sys.stdout, indent=1)' \
		< build/steered/$*/steered.json > baselines/fitted/prices/$*.json
	rm -r build/steered/$*

# The price network of dispatch waves learns on ORTEC's training files, which PICKENV_DATA must hold.
steer-dispatch-waves: .venv/core.stamp
	cd "$(PICKENV_DATA)" && "$(CURDIR)/$(BIN)/pickenv" train waves/train --set waves=true --steered --steps 240 \
		--out "$(CURDIR)/build/steered/waves"
	cp build/steered/waves/steered.json agents/shipped/dispatch-waves/
	rm -r build/steered/waves

# Further agents of `fulfillment` and steered searches of `same-day`, which the results page compares.
compared: $(addprefix compare-,$(notdir $(wildcard agents/compared/*)))

compare-seed-1: RECIPE = $(FLAGSHIP) --seed 1
compare-seed-2: RECIPE = $(FLAGSHIP) --seed 2
compare-calm: RECIPE = --steps 120000000 --algo reinforce --imitate tuned
compare-ppo: RECIPE = --steps 10000000 --algo ppo
compare-es: RECIPE = --steps 20000000 --algo es
compare-reinforce: RECIPE = --steps 13000000 --algo reinforce

compare-steered-%: .venv/core.stamp
	$(BIN)/pickenv train same-day --steered --steps 1200 --seed $* --out build/steered/$*
	cp build/steered/$*/steered.json agents/compared/steered-$*/
	rm -r build/steered/$*

compare-%: .venv/dev.stamp
	$(call train,fulfillment,agents/compared/$*)

# The arguments are the scenario, the agent's folder and, optionally, a file for its learning curve.
define train
	$(BIN)/pickenv train $(1) $(RECIPE) --out build/$(2)
	mkdir -p $(2)
	$(if $(3),cp build/$(2)/curve.png $(3))
	cp build/$(2)/agent.json build/$(2)/weights.npz $(2)/
	rm -r build/$(2)
endef

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/dev.stamp: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) torch==2.13.0
	$(INSTALL) --editable ".[train,solvers,cluster,dev]"
	touch $@ .venv/core.stamp
