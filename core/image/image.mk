PACKAGES += libjpeg-dev libwebp-dev
MODULES += libjpeg libwebp
DEFERRED += webp
