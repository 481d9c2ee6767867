PACKAGES += libmicrohttpd-dev libseccomp-dev
MODULES += libmicrohttpd libseccomp
DEFERRED += microhttpd
