# Draco has no C interface, hence one C++ file.
PACKAGES += g++ zlib1g-dev libbz2-dev libexpat1-dev libjpeg-dev libwebp-dev libstb-dev libmeshoptimizer-dev \
	libdraco-dev libassimp-dev
MODULES += zlib expat libjpeg libwebp stb draco
LIBRARIES += -lbz2 -lmeshoptimizer -lassimp -lstdc++
# libraries.c loads these for the files that need them.
DEFERRED += assimp draco meshoptimizer stdc++ webp
CORE_OBJECTS += $(BUILD)/core/formats/gltf/draco.o
TEST_PACKAGES += assimp-utils draco gltfpack

# UBSan's vptr check probes memory through a pipe, which the importer's sandbox refuses, so it would fail on any call.
# A guessed destructor would name a vtable of Draco's, and only functions can be deferred.
$(BUILD)/core/formats/gltf/draco.o: core/formats/gltf/draco.cc | packages
	@mkdir -p $(@D)
	@echo "  CXX $<"
	@$(CXX) -std=c++17 $(COMMON_FLAGS) $(if $(SANITIZE),-fno-sanitize=vptr) \
		$(if $(findstring clang,$(CXX)),,-fno-devirtualize) $(MODULE_CFLAGS) $(CXXFLAGS) -MMD -MP -c $< -o $@
