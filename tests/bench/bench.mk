# make bench, or make bench ROWS='headline isa'. `make bench ROWS=help` lists the sections.

BENCH_PACKAGES := libosmesa6-dev libassimp-dev glmark2-data python3-numpy python3-pil
BENCH_TOOLS := $(addprefix $(BUILD)/tests/bench/,peer client assimp_read)
LINT_PACKAGES += libosmesa6-dev libassimp-dev

.PHONY: bench bench-packages

bench: all $(BENCH_TOOLS)
	@$(if $(filter command,$(or $(ROWS),command)),$(NEED) f3d xvfb xauth unzip occt-misc)
	@PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m bench.main $(ROWS)

bench-packages: packages
	@$(NEED) $(BENCH_PACKAGES)

$(BENCH_TOOLS:=.o): | bench-packages

# The peer gets all that the compiler can do for this machine.
$(BUILD)/tests/bench/peer.o: private C_FLAGS += -O3 -march=native
$(BUILD)/tests/bench/peer: private BENCH_LIBRARIES := -lOSMesa -lpng -lm
$(BUILD)/tests/bench/assimp_read: private BENCH_LIBRARIES := -lassimp

$(BENCH_TOOLS): %: %.o $(call objects,core/base/allowance.c core/base/buffer.c)
	@$(LINK) $^ $(BENCH_LIBRARIES)
