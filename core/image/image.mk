PACKAGES += libjpeg-dev libwebp-dev libgif-dev
MODULES += libjpeg libwebp libgif
DEFERRED += gif webp
