TEST_PACKAGES += groff-base
