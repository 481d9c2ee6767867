# make lint runs every linter. `make lint-tidy FILES='core/image/*.c'` runs clang-tidy on some files only.
# A *.mk file outside tests/ may add a target of its own to LINTERS.

LINT_PACKAGES += clang-format clang-tidy flake8 shellcheck libcmocka-dev
LINT_ROOTS := core server clients tests docs .ci
lint_files = $(sort $(shell find $(LINT_ROOTS) -name node_modules -prune -o -type f \( $(1) \) -print 2>/dev/null))
SHELL_SCRIPTS = $(sort $(call lint_files,-name '*.sh' -o -name '*.bash') \
	$(shell grep -rlIE '^\#!/(usr/)?bin/(env )?(ba)?sh' --exclude-dir=node_modules --exclude='*.md' --exclude='*.py' \
		$(LINT_ROOTS) 2>/dev/null))

# The analyser's default budget, 225,000 nodes a function, would take most of CI's time.
TIDY_FLAGS = $(C_FLAGS) -Werror $(shell $(PKG_CONFIG) --cflags libcurl 2>/dev/null) \
	-Xclang -analyzer-config -Xclang max-nodes=30000
TIDY_FILES := $(if $(FILES),$(wildcard $(FILES)),$(call lint_files,-name '*.c'))
TIDY_KERNELS := $(filter core/pipeline/kernels/%,$(TIDY_FILES))
TIDY_TARGETS := $(addprefix tidy/,$(filter-out $(TIDY_KERNELS),$(TIDY_FILES))) \
	$(foreach isa,$(ISAS),$(addprefix tidy-$(isa)/,$(TIDY_KERNELS)))

.PHONY: lint lint-packages lint-format lint-tidy lint-python lint-shell always

lint: lint-format lint-python lint-shell $(LINTERS) lint-tidy

lint-packages: packages load-packages
	@$(NEED) $(filter-out $(LOAD_PACKAGES),$(LINT_PACKAGES))

lint-format: lint-packages
	@clang-format --dry-run --Werror $(call lint_files,-name '*.[ch]' -o -name '*.cc' -o -name '*.cpp')

lint-python: lint-packages
	@flake8 $(call lint_files,-name '*.py')

lint-shell: lint-packages
	@shellcheck -x $(SHELL_SCRIPTS)

lint-tidy: $(TIDY_TARGETS)

# It prints only on failure, since a clean run still counts the warnings that it hid in system headers.
tidy = @report=$$(clang-tidy --quiet $(1) -- $(TIDY_FLAGS) $(2) 2>&1) || { printf '%s\n' "$$report"; exit 1; }

tidy/%: always | lint-packages
	$(call tidy,$*)

define tidy_kernel_rule
tidy-$(1)/%: always | lint-packages
	$$(call tidy,$$*,$(KERNEL_FLAGS) $(ISA_FLAGS_$(1)) -DPH_ISA=$(1) -DPH_ISA_$(1))
endef
$(foreach isa,$(ISAS),$(eval $(call tidy_kernel_rule,$(isa))))
