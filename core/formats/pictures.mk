# TIFF textures, and KTX2's supercompression. libraries.c loads these for the files that may need them.
PACKAGES += libtiff-dev libzstd-dev
MODULES += libtiff-4 libzstd
DEFERRED += tiff zstd
TEST_PACKAGES += zstd
