FROM golang:1.26-bookworm AS go

FROM node:22-bookworm-slim AS build
COPY --from=go /usr/local/go /usr/local/go
ENV PATH=/usr/local/go/bin:$PATH CI=true
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates python3 python3-pip
WORKDIR /miru
COPY package.json package-lock.json ./
RUN npm ci
COPY . .
# The server hands the other architecture's executable to robots, and its own as it is.
RUN set -e; export PATH="$PWD/node_modules/.bin:$PATH"; \
    other=$(node -p 'process.arch === "x64" ? "arm64" : "x64"'); version=$(node -p 'require("./package.json").version'); \
    mkdir -p /out/bin /out/lib/miru /out/share/doc/miru; \
    bun scripts/build.ts /out/bin/miru; \
    bun scripts/build.ts /tmp/other/miru --arch "$other"; \
    gzip </tmp/other/miru >"/out/lib/miru/miru-$version-linux-$other.gz"; \
    bun scripts/licences.ts >/out/share/doc/miru/LICENSES.txt

FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates curl libgcc-s1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --no-create-home --shell /usr/sbin/nologin miru-server \
    && install -d -o miru-server -g miru-server -m 700 /data
COPY --from=build /out/ /usr/local/
# The cache is on the volume so that the rest of the container may be read-only.
ENV MIRU_DATA_DIR=/data MIRU_CACHE_DIR=/data/cache
USER 10001:10001
VOLUME /data
EXPOSE 8443 8883
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD listen=${MIRU_LISTEN:-8443}; curl -fsS --noproxy '*' --cacert /data/ca.pem --connect-to "::127.0.0.1:${listen##*:}" https://agents.miru.invalid/healthz
ENTRYPOINT ["miru"]
CMD ["server"]
