# The validator from npm carries the official schema of OpenAPI 3.1; jsonschema checks answers against the document.
TEST_PACKAGES += python3-jsonschema

test: tests/view/node_modules/.package-lock.json

tests/view/node_modules/.package-lock.json: tests/view/package-lock.json | test-packages
	@command -v npm >/dev/null || $(NEED) npm
	cd tests/view && npm ci --silent --no-audit --no-fund --ignore-scripts
