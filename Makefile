# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/.runtime
DEV := .venv/.dev

# What a CPU without AVX or FMA would run.
OLD_CPU := NUMBA_CPU_NAME=generic OPENBLAS_CORETYPE=Nehalem \
	NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" \
	GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA

# The tests start the command hundreds of times, and each would compile its source anew.
unexport PYTHONDONTWRITEBYTECODE

ARM_FOLDER ?= .arm
MESA_FOLDER ?= .mesa
MESA_LIB = $(realpath $(MESA_FOLDER)/lib)
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 aarch64-apple-darwin x86_64-pc-windows-msvc
PYTHONS := 3.11 3.12 3.13 3.14

.PHONY: render test test-slow test-bounds test-portable test-arm test-wheels lint bench mesa clean

render: $(RUNTIME)
	$(BIN)/raster render scenes/terrace.yaml --size 1280x720 --set render.occlusion.rays=128 -o out/showcase.png

test: $(DEV)
	$(BIN)/raster warmup
	$(BIN)/pytest -q -n auto -m "not slow"
	$(BIN)/raster test scenes/

test-slow: $(DEV)
	$(BIN)/pytest -q -n auto --dist loadfile -m slow

# Kernels do not check bounds. Here they do, on all that feeds them.
test-bounds: $(DEV)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n auto -m "not slow" tests/jit tests/formats tests/mesh \
		tests/texture tests/mipmap tests/pipeline tests/render tests/rays tests/bake

test-portable: $(RUNTIME)
	$(OLD_CPU) $(BIN)/raster test scenes/ --threads 7

test-arm: $(RUNTIME)
	PYTHON=$(BIN)/python tools/on_arm.sh $(ARM_FOLDER) -m rastercli test scenes/

# uv, unlike pip, reads environment markers as the other platform would.
test-wheels: $(DEV)
	@for platform in $(PLATFORMS); do for python in $(PYTHONS); do \
		echo "wheels for Python $$python on $$platform"; \
		$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --only-binary :all: \
			--python-platform $$platform --python-version $$python >/dev/null || exit; \
	done; done

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Without the peers, their rows say that they are absent.
bench: $(DEV)
	-test -d "$${RASTER_PEERS:-.venv-peers}" || PYTHON=$(PYTHON) sh benchmarks/peers/install.sh
	$(if $(MESA_LIB),LD_LIBRARY_PATH="$(MESA_LIB)$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}") \
		$(BIN)/python -m benchmarks $(SECTIONS)

# A newer llvmpipe than Debian 12's own, which `make bench` then uses.
mesa:
	tools/unpack_mesa.sh $(MESA_FOLDER)

clean:
	rm -rf .arm .mesa .venv .venv-peers .kernel-cache node_modules out

$(RUNTIME): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(DEV): $(RUNTIME)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
