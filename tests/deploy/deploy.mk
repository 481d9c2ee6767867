# Trials in fresh Debian roots. They need root's rights and a mirror, and take minutes, so CI leaves them out.
#   make test-debian    builds, packages, installs and renders on Debian 13, or on SUITE=testing
#   make test-image     builds the Dockerfile, and runs the image through its entry point

SUITE ?= trixie
IMAGE_SUITE := bookworm
# Each suite is fetched once, and copied for each trial.
ROOTS ?= $(BUILD)/roots

.PHONY: test-debian test-image

test-debian: $(ROOTS)/$(SUITE) | test-packages
	WERROR=$(WERROR) tests/deploy/try-package.sh $<

test-image: | test-packages
	@if docker version >/dev/null 2>&1; then \
		tests/deploy/try-image.sh; \
	else \
		$(NEED) buildah && $(MAKE) $(ROOTS)/$(IMAGE_SUITE) && tests/deploy/try-image.sh $(ROOTS)/$(IMAGE_SUITE); \
	fi

$(addprefix $(ROOTS)/,$(sort $(SUITE) $(IMAGE_SUITE))): | test-packages
	@$(NEED) debootstrap debian-archive-keyring
	tests/deploy/make-root.sh $(@F) $@
