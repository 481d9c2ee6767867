PACKAGES += libopenexr-dev
LIBRARIES += -lOpenEXRCore
DEFERRED += OpenEXRCore
TEST_PACKAGES += openexr

# The built-in environments are prefiltered by a program of their own, which HOST_CC compiles for the machine that builds.
HOST_CC ?= gcc
BAKED := $(BUILD)/core/environment/baked
BAKE_SOURCES := $(wildcard core/environment/bake/*.c) core/environment/prefilter.c \
	$(addprefix core/base/,pool.c allowance.c arena.c pages.c error.c)
CORE_OBJECTS := $(filter-out $(BUILD)/core/environment/bake/%,$(CORE_OBJECTS)) $(BAKED).o

$(BAKED).bin: $(BAKE_SOURCES) $(wildcard core/environment/*.h core/environment/bake/*.h) | packages
	@mkdir -p $(@D)
	@echo "  BAKE $@"
	@$(HOST_CC) -std=gnu11 -O2 -I. -D_GNU_SOURCE -ffp-contract=off -pthread -o $(BAKED) $(BAKE_SOURCES) -lm
	@$(BAKED) >$@

$(BAKED).o: $(BAKED).bin
	@printf '%s\n' '.section .rodata' '.balign 64' '.globl ph_baked' '.hidden ph_baked' 'ph_baked: .incbin "$<"' \
		'.section .note.GNU-stack, "", %progbits' | $(CC) -c -x assembler -o $@ -
