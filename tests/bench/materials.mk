# make bench-materials times two glTF models beside three.js in headless Chromium.

.PHONY: bench-materials

bench-materials: all $(BUILD)/tests/bench/client tests/bench/three/node_modules/.package-lock.json
	@$(NEED) $(BROWSER_PACKAGES)
	@PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m bench.materials

tests/bench/three/node_modules/.package-lock.json: tests/bench/three/package-lock.json
	@command -v npm >/dev/null || $(NEED) npm
	cd tests/bench/three && npm ci --silent --no-audit --no-fund --ignore-scripts
