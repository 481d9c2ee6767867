# make            build/pinhole and build/pinhole-load
# make run        serve the built-in teapot, or MODEL=path
# make test       every test; make lint, the linters
# WERROR=1        makes warnings errors, as CI has them
# Each target first installs the Debian packages that it lacks. More targets are in the *.mk files included below.

BUILD ?= build
CFLAGS ?= -O2 -g
CXXFLAGS ?= $(CFLAGS)
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell nproc)
endif

# What the daemon is built from. A *.mk file adds what its own folder needs.
PACKAGES := gcc libc6-dev pkg-config libcjson-dev libpng-dev libisal-dev nettle-dev
MODULES := libcjson libpng libisal nettle
LIBRARIES := -lm -pthread -ldl
# Of those, the ones that pinhole loads only when it needs them, named as in -lNAME; see core/base/library.h.
DEFERRED :=
NEED = PKG_CONFIG_MODULES='$(MODULES)' server/deploy/install-packages.sh

# pkg-config is asked once, on first use, which is after the packages are in.
MODULE_CFLAGS = $(eval MODULE_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(MODULES))))$(MODULE_CFLAGS)
MODULE_LIBS = $(eval MODULE_LIBS := $(shell $(PKG_CONFIG) --libs $(MODULES)))$(MODULE_LIBS)

# Without contraction into fused multiply-adds, every instruction set rounds alike.
COMMON_FLAGS = -I. -D_GNU_SOURCE -pthread -ffp-contract=off -fno-math-errno -Wall -Wextra -Wshadow $(if $(WERROR),-Werror) \
	$(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer) $(CPPFLAGS)
C_FLAGS = -std=gnu11 $(COMMON_FLAGS) $(MODULE_CFLAGS) $(CFLAGS)
LINK = $(CC) $(COMMON_FLAGS) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed -o $@

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))

CORE_OBJECTS := $(call objects,$(filter-out core/pipeline/kernels/%,$(call sources,core)))
PROGRAM_OBJECTS := $(call objects,$(call sources,server clients/cli))
PROGRAMS := $(BUILD)/pinhole

.PHONY: all run packages clean
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

include $(wildcard core/*/*.mk core/*/*/*.mk server/*.mk server/*/*.mk clients/*/*.mk tests/*.mk tests/*/*.mk docs/*.mk)

all: $(PROGRAMS)

run: $(BUILD)/pinhole
	$(BUILD)/pinhole serve $(if $(MODEL),"$$MODEL")

packages:
	@$(NEED) $(PACKAGES)

# The stubs come before the libraries, so the linker finds those not needed.
$(BUILD)/pinhole: $(PROGRAM_OBJECTS) $(BUILD)/libcore.a $(BUILD)/deferred.o
	@echo "  LINK $@"
	@$(LINK) $^ $(MODULE_LIBS) $(LIBRARIES)

# The same with nothing deferred. It tells which stubs to make, and what a package depends on.
$(BUILD)/pinhole-linked: $(PROGRAM_OBJECTS) $(BUILD)/libcore.a
	@$(LINK) -s -Wl,--trace $^ $(MODULE_LIBS) $(LIBRARIES) >$@.inputs

$(BUILD)/deferred.o: $(BUILD)/pinhole-linked core/base/defer.sh $(wildcard core/*/*.mk server/*.mk)
	@core/base/defer.sh $< $<.inputs $(sort $(DEFERRED)) >$(@:.o=.c)
	@$(CC) $(C_FLAGS) -fno-lto -c $(@:.o=.c) -o $@

$(BUILD)/libcore.a: $(CORE_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c | packages
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(CC) $(C_FLAGS) -MMD -MP -c $< -o $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(addprefix $(BUILD)/,core server clients tests) -name '*.d' 2>/dev/null)
