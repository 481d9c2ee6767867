# Tests that need outside models take their folder from PINHOLE_TEST_DATA, and skip without it.

TEST_PACKAGES += libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-pil python3-hypothesis \
	libosmesa6-dev libglu1-mesa-dev curl
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
PYTEST = PINHOLE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -c tests/pytest.ini

.PHONY: test test-packages unit-tests

test: unit-tests all
	$(PYTEST) -n 2 tests

test-packages: packages
	@$(NEED) $(TEST_PACKAGES)

unit-tests: $(UNIT_TESTS)
	@set -e; for program in $^; do $$program; done

$(UNIT_TESTS:=.o) $(UNIT_SUPPORT): | test-packages

$(UNIT_TESTS): %: %.o $(UNIT_SUPPORT) $(BUILD)/libcore.a
	@$(LINK) $^ $(MODULE_LIBS) $(LIBRARIES) -lcmocka
