BROWSER_PACKAGES := chromium chromium-driver python3-selenium
TEST_PACKAGES += $(BROWSER_PACKAGES)

.PHONY: screenshots

# Retakes the README's pictures of the browser client.
screenshots: $(BUILD)/pinhole
	@$(NEED) $(BROWSER_PACKAGES) fonts-inter python3-numpy python3-pil
	PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) tests/browser/screenshots.py docs/pictures
