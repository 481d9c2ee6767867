# The load tester. Only this program needs libcurl, so `make run` never installs it.

LOAD_OBJECTS := $(call objects,$(call sources,clients/load))
LOAD_BASE := $(call objects,core/base/allowance.c core/base/buffer.c core/base/error.c core/base/json_text.c)
LOAD_PACKAGES := libcurl4-openssl-dev
PROGRAMS += $(BUILD)/pinhole-load
LINT_PACKAGES += $(LOAD_PACKAGES)

.PHONY: load-packages check-load

# Any of Debian's libcurl flavours will do, and installing one removes the others.
load-packages: packages
	@$(PKG_CONFIG) --exists libcurl || PKG_CONFIG_MODULES=libcurl server/deploy/install-packages.sh $(LOAD_PACKAGES)

$(LOAD_OBJECTS): private C_FLAGS += $(shell $(PKG_CONFIG) --cflags libcurl)
$(LOAD_OBJECTS): | load-packages

$(BUILD)/pinhole-load: $(LOAD_OBJECTS) $(LOAD_BASE)
	@echo "  LINK $@"
	@$(LINK) $^ $(shell $(PKG_CONFIG) --libs libcurl libcjson) -lm

# Timed, so it is not part of `make test`.
check-load: all
	@$(NEED) wrk python3-numpy python3-pil
	PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) tests/clients/compare_with_wrk.py
