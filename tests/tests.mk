# make test, or make test TESTS='tests/http -k etag'.
# Tests that need outside models take their folder from PINHOLE_TEST_DATA, and skip without it.

TEST_PACKAGES += libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-pil python3-hypothesis \
	libosmesa6-dev libglu1-mesa-dev curl
TESTS ?= tests
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
PYTEST = PINHOLE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -c tests/pytest.ini

# What runs again under the sanitizers: all but the browser, the manual and packaging, which add no C of their own.
SANITIZED_TESTS := $(filter-out $(addprefix tests/,browser/ docs/ deploy/),$(sort $(dir $(wildcard tests/*/test_*.py))))

.PHONY: test test-packages unit-tests test-address test-threads

test: unit-tests all | test-packages
	$(PYTEST) -n 2 --dist loadfile $(TESTS)

test-packages: packages
	@$(NEED) $(TEST_PACKAGES)

unit-tests: $(UNIT_TESTS)
	@set -e; for program in $^; do $$program; done

$(UNIT_TESTS:=.o) $(UNIT_SUPPORT): | test-packages

$(UNIT_TESTS): %: %.o $(UNIT_SUPPORT) $(BUILD)/libcore.a
	@$(LINK) $^ $(MODULE_LIBS) $(LIBRARIES) -lcmocka

# A report ends the process with a status that no command of ours has, so a test that expects failure notices too.
test-address:
	ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1 \
		$(MAKE) test BUILD=$(BUILD)/address SANITIZE=address,undefined CFLAGS='-O1 -g1' TESTS='$(SANITIZED_TESTS)'

# ThreadSanitizer needs the address space where it expects it, so randomisation is turned off where that is allowed.
test-threads: $(BUILD)/threads/test_pool
	$(if $(shell setarch -R true 2>/dev/null && echo allowed),setarch -R) $<

$(BUILD)/threads/test_pool: tests/unit/test_pool.c $(wildcard core/base/*) | test-packages
	@mkdir -p $(@D)
	$(CC) $(C_FLAGS) -fsanitize=thread -o $@ $< $(addprefix core/base/,pool.c allowance.c arena.c pages.c error.c) $(LIBRARIES) -lcmocka
