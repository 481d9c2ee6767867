# make fuzz runs each target in turn for FUZZ_SECONDS; FUZZ_TARGETS='ply gltf' picks some. An input that fails is left in
# build/fuzz/found/TARGET/. Once its fault is mended, it belongs in tests/fuzz/found/TARGET/, which make test replays.

FUZZ_PACKAGES := clang libclang-rt-dev
FUZZ_TARGETS ?= obj stl ply off gltf 3mf dxf x3d amf usd texture rig xyz pcd las splats gcode archive serial request
FUZZ_SECONDS ?= 120
TRIALS := $(BUILD)/tests/fuzz
TRIAL_TESTS := $(TRIALS)/test_allocations $(TRIALS)/test_damage $(TRIALS)/test_rigs
WRAPPED := malloc calloc realloc reallocarray aligned_alloc strdup ph_arena_take ph_arena_take_zeroed
WITHOUT_ASSIMP := -Wl,--wrap=ph_read_with_assimp

.PHONY: fuzz fuzzers trial-tests

unit-tests: | trial-tests

trial-tests: $(TRIAL_TESTS) $(TRIALS)/seeds
	@set -e; for program in $(TRIAL_TESTS); do $$program; done

$(TRIALS)/seeds: tests/fuzz/seeds.py $(wildcard tests/fuzz/*_seeds.py) tests/support/makers.py | test-packages
	@rm -rf $@
	@PYTHONPATH=tests $(PYTHON) -B $< $@

$(TRIAL_TESTS:=.o): | test-packages

$(TRIAL_TESTS): %: %.o $(TRIALS)/trial.o $(TRIALS)/inputs.o $(BUILD)/libcore.a
	@$(LINK) $^ $(MODULE_LIBS) $(LIBRARIES) -lcmocka $(if $(findstring allocations,$@),$(WRAPPED:%=-Wl,--wrap=%))

$(TRIALS)/fuzz_load $(TRIALS)/fuzz_request: %: %.o $(TRIALS)/trial.o $(BUILD)/libcore.a
	@$(LINK) -fsanitize=fuzzer $^ $(MODULE_LIBS) $(LIBRARIES) $(if $(findstring load,$(@F)),$(WITHOUT_ASSIMP))

fuzzers: $(TRIALS)/fuzz_load $(TRIALS)/fuzz_request

# clang doesn't define the macro by which the arenas know to guard what they hand out.
fuzz: $(TRIALS)/seeds
	@$(NEED) $(FUZZ_PACKAGES)
	@$(MAKE) fuzzers BUILD=$(BUILD)/fuzz CC=clang CXX=clang++ SANITIZE=fuzzer-no-link,address,undefined \
		CFLAGS='-O1 -g1 -Wno-error -fno-sanitize=vptr -D__SANITIZE_ADDRESS__'
	@set -e; for target in $(FUZZ_TARGETS); do \
		echo "  FUZZ $$target"; \
		mkdir -p $(BUILD)/fuzz/corpus/$$target $(BUILD)/fuzz/found/$$target; \
		ASAN_OPTIONS=allocator_may_return_null=1:quarantine_size_mb=8:malloc_context_size=4 UBSAN_OPTIONS=print_stacktrace=1 \
		$(BUILD)/fuzz/tests/fuzz/fuzz_$$([ $$target = request ] && echo request || echo load) \
			-max_total_time=$(FUZZ_SECONDS) -max_len=8192 -timeout=20 -entropic=0 -verbosity=0 -print_final_stats=1 \
			-artifact_prefix=$(BUILD)/fuzz/found/$$target/ $(BUILD)/fuzz/corpus/$$target $(TRIALS)/seeds/$$target; \
	done
