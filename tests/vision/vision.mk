# OpenCV judges the lenses. COLMAP is large, so the one test that runs it skips unless it is installed.
TEST_PACKAGES += python3-opencv
