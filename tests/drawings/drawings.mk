$(BUILD)/tests/unit/test_drawing_memory: private LIBRARIES += -Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray
