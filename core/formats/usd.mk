# The tables and arrays of binary USD are packed with LZ4.
PACKAGES += liblz4-dev
MODULES += liblz4
DEFERRED += lz4
