# make soak, or make soak SOAK_SECONDS=600.

# Of prometheus, the tests use only promtool.
TEST_PACKAGES += prometheus haproxy nginx-light python3-seccomp python3-yaml dpkg-dev strace openssl
SOAK_SECONDS ?= 60
SERVER_UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/server/test_*.c))

.PHONY: soak

unit-tests: $(SERVER_UNIT_TESTS)

$(SERVER_UNIT_TESTS:=.o): | test-packages

$(SERVER_UNIT_TESTS): %: %.o $(call objects,server/budget.c server/files.c server/import/sandbox.c) $(BUILD)/libcore.a
	@$(LINK) $^ $(MODULE_LIBS) $(LIBRARIES) -lcmocka

soak: $(BUILD)/pinhole
	@$(NEED) python3-numpy python3-pil
	PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m support.soak $(SOAK_SECONDS)
