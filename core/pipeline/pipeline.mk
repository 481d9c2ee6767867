# Each kernel is compiled once for each instruction set that the target may have.
MACHINE = $(shell $(CC) -dumpmachine 2>/dev/null || uname -m)
ISAS := scalar $(if $(filter x86_64%,$(MACHINE)),avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
ISA_FLAGS_avx2 := -mavx2 -mbmi -mbmi2 -mpopcnt
ISA_FLAGS_avx512 := $(ISA_FLAGS_avx2) -mavx512f -mavx512dq -mavx512bw -mavx512vl
KERNELS := $(basename $(wildcard core/pipeline/kernels/*.c))
# Lanes that a mask discards may overflow.
KERNEL_FLAGS := -fwrapv -fno-strict-aliasing
# Loops over corners and samples must be unrolled for their vectors to stay in registers.
KERNEL_TUNING := $(if $(SANITIZE),,-O3 $(if $(findstring clang,$(CC)),,--param max-completely-peeled-insns=2000))

# GCC 12 crashes on arm64 when it vectorises some loops over these two.
COMMON_FLAGS += $(if $(filter neon,$(ISAS)),-fno-builtin-fmax -fno-builtin-fmin)

define kernel_rule
CORE_OBJECTS += $(KERNELS:%=$(BUILD)/%.$(1).o)
$(BUILD)/core/pipeline/kernels/%.$(1).o: core/pipeline/kernels/%.c | packages
	@mkdir -p $$(@D)
	@echo "  CC $$< ($(1))"
	@$$(CC) $$(C_FLAGS) $(KERNEL_FLAGS) $(KERNEL_TUNING) $(ISA_FLAGS_$(1)) -DPH_ISA=$(1) -DPH_ISA_$(1) -MMD -MP -c $$< -o $$@
endef
$(foreach isa,$(ISAS),$(eval $(call kernel_rule,$(isa))))
