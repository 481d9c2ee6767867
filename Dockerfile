# docker build -t pinhole . && docker run --rm -p 8080:8080 -v pinhole:/data --read-only pinhole
# With --target cad, the image also reads STEP and IGES.
FROM debian:12-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends make
WORKDIR /src
COPY . .
RUN make deb

FROM build AS build-cad
RUN make cad deb

FROM debian:12-slim AS base
COPY --from=build /src/build/pinhole_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/pinhole_*.deb \
    && apt-get clean && rm -rf /tmp/pinhole_*.deb /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin pinhole \
    && install -d -o pinhole -g pinhole /data
ENV PINHOLE_LISTEN=0.0.0.0:8080 PINHOLE_DATA=/data
USER 10001:10001
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["pinhole", "health"]
ENTRYPOINT ["pinhole"]
CMD ["serve"]

FROM base AS cad
USER root
COPY --from=build-cad /src/build/pinhole-cad_*.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/pinhole-cad_*.deb \
    && apt-get clean && rm -rf /tmp/pinhole-cad_*.deb /var/lib/apt/lists/*
USER 10001:10001

# The last is the default.
FROM base AS plain
