# The plug-in for STEP and IGES. `make` builds it where OpenCASCADE is installed, unless CAD is set to nothing.
# `make cad` installs OpenCASCADE first, as do `make test`, and `make run` with such a MODEL.

CAD_PACKAGES := libocct-data-exchange-dev
OCCT_INCLUDE ?= /usr/include/opencascade
HAS_OCCT := $(wildcard $(OCCT_INCLUDE)/STEPCAFControl_Reader.hxx)
CAD_MODELS = $(if $(MODEL),$(shell find -L '$(subst ','\'',$(value MODEL))' -regextype egrep \
	-iregex '.*\.(ste?p|stpz|p21|ige?s)(\.gz|\.zip)?' -print -quit 2>/dev/null))
CAD ?= $(or $(HAS_OCCT),$(filter cad test bench,$(MAKECMDGOALS)),$(CAD_MODELS))
CAD_PLUGIN := $(BUILD)/pinhole-cad.so
CAD_OBJECTS := $(call objects,$(wildcard core/formats/cad/plugin/*.cc))
TEST_PACKAGES += $(CAD_PACKAGES)

# Version 7.8 renamed the readers' libraries.
OCCT_VERSION = $(shell sed -n 's/^.define OCC_VERSION_COMPLETE *"\(.*\)"/\1/p' $(OCCT_INCLUDE)/Standard_Version.hxx)
OCCT_READERS = $(if $(filter 7.6.% 7.7.%,$(OCCT_VERSION)),XDESTEP STEP STEPBase XDEIGES IGES,DESTEP DEIGES)
OCCT_LIBRARIES = $(addprefix -lTK,$(OCCT_READERS) XSBase XCAF LCAF Mesh TopAlgo BRep GeomBase G3d Math ernel)

.PHONY: cad cad-packages

all run: $(if $(CAD),$(CAD_PLUGIN))

cad: all

cad-packages: packages
	@$(if $(HAS_OCCT),,$(NEED) $(CAD_PACKAGES))

# A sanitizer's own functions may be in the program alone.
$(CAD_PLUGIN): $(CAD_OBJECTS)
	@echo "  LINK $@"
	@$(CXX) $(COMMON_FLAGS) $(CXXFLAGS) $(LDFLAGS) -shared -Wl,--as-needed,-soname,$(@F) $(if $(SANITIZE),,-z defs) \
		-o $@ $^ $(OCCT_LIBRARIES)

# UBSan's vptr check needs a pipe, which the sandbox refuses.
$(CAD_OBJECTS): $(BUILD)/%.o: %.cc | cad-packages
	@mkdir -p $(@D)
	@echo "  CXX $<"
	@$(CXX) -std=c++17 $(COMMON_FLAGS) $(if $(SANITIZE),-fno-sanitize=vptr) -isystem $(OCCT_INCLUDE) -fPIC \
		-fvisibility=hidden $(CXXFLAGS) -MMD -MP -c $< -o $@
