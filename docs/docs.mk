# make pictures    redraws the manual's pictures from the requests shown beside them

.PHONY: pictures

pictures: all | test-packages
	PINHOLE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) tests/docs/pictures.py
