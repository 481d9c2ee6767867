PACKAGES += libarchive-dev
LIBRARIES += -larchive
DEFERRED += archive
TEST_PACKAGES += libarchive-tools
