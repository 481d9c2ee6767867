# make test-neon cross-compiles the whole program for arm64, and compares its pictures under qemu with this build's.

ARM64 := $(abspath $(BUILD))/arm64
ARM64_ROOT := $(ARM64)/root
ARM64_LIBRARIES := $(ARM64_ROOT)/usr/lib/aarch64-linux-gnu
ARM64_PATHS := -isystem $(ARM64_ROOT)/usr/include/aarch64-linux-gnu -isystem $(ARM64_ROOT)/usr/include

.PHONY: test-neon arm64-packages

test-neon: $(BUILD)/pinhole $(ARM64)/unpacked | test-packages
	PKG_CONFIG_SYSROOT_DIR=$(ARM64_ROOT) PKG_CONFIG_LIBDIR=$(ARM64_LIBRARIES)/pkgconfig:$(ARM64_ROOT)/usr/share/pkgconfig \
		$(MAKE) $(ARM64)/pinhole BUILD=$(ARM64) CC=aarch64-linux-gnu-gcc CXX=aarch64-linux-gnu-g++ \
		AR=aarch64-linux-gnu-ar CFLAGS=-O2 CPPFLAGS='$(ARM64_PATHS)' \
		LDFLAGS='--sysroot=$(ARM64_ROOT) -L$(ARM64_LIBRARIES) -Wl,-rpath-link=$(ARM64_LIBRARIES):$(ARM64_ROOT)/lib/aarch64-linux-gnu'
	$(PYTEST) -n 2 tests/arm64/compare_neon.py

arm64-packages: packages
	@$(NEED) g++-aarch64-linux-gnu qemu-user

$(ARM64)/unpacked: | arm64-packages
	tests/arm64/fetch-libraries.sh $(ARM64_ROOT) $(filter %-dev,$(PACKAGES))
	@touch $@
