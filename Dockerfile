# Three images: the targets proxy, prometheus and, last, terrafix. `./run images` builds them all.
ARG BASE=debian:12-slim
# An earlier build of the target `build`, whose compiler cache makes this one incremental.
ARG CACHE=${BASE}

FROM ${BASE} AS base
# APT_CONF, where a step takes it, holds apt settings such as a proxy for that step alone.
COPY deploy/apt-install /usr/local/sbin/
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin terrafix

FROM base AS proxy
ARG APT_CONF
RUN apt-install haproxy
COPY deploy/haproxy.cfg /etc/haproxy/
USER 10001
CMD ["haproxy", "-db", "-f", "/etc/haproxy/haproxy.cfg"]

FROM base AS prometheus
ARG APT_CONF
RUN apt-install prometheus && install -d -o terrafix /history /monitor
COPY deploy/prometheus.yml deploy/alerts.yml /etc/prometheus/
USER 10001
CMD ["prometheus", "--config.file=/etc/prometheus/prometheus.yml", \
     "--storage.tsdb.path=/history", "--storage.tsdb.retention.size=2GB"]

FROM ${CACHE} AS cache
RUN mkdir -p /ccache

FROM base AS build
ARG APT_CONF
COPY scripts/build-packages.txt /tmp/
RUN xargs apt-install dpkg-dev </tmp/build-packages.txt
COPY --from=cache /ccache /ccache
WORKDIR /src
COPY run CMakeLists.txt ./
COPY scripts scripts
COPY cmake cmake
COPY proto proto
COPY client/cpp client/cpp
COPY server server
RUN LANG=C.UTF-8 CCACHE_DIR=/ccache CCACHE_BASEDIR=/src CCACHE_NOHASHDIR=1 CCACHE_MAXSIZE=300M ./run build \
 && strip build/bin/terrafix \
 && mkdir debian && touch debian/control \
 && dpkg-shlibdeps -O build/bin/terrafix | sed 's/^shlibs:Depends=//; s/ ([^)]*)//g; s/ |[^,]*//g; s/,//g' \
    >runtime-packages.txt

FROM base AS terrafix
ARG APT_CONF
COPY --from=build /src/runtime-packages.txt /tmp/
RUN xargs apt-install </tmp/runtime-packages.txt \
 && install -d -o terrafix -m 700 /store /records /secrets /secrets/monitor
COPY --from=build /src/build/bin/terrafix /usr/local/bin/
USER 10001
ENV TERRAFIX_SECRETS=/secrets
EXPOSE 7470 9470
HEALTHCHECK --interval=5s --timeout=8s --start-period=10s CMD ["terrafix", "health", "127.0.0.1:9470"]
ENTRYPOINT ["terrafix"]
CMD ["serve", "--store=/store", "--listen=0.0.0.0:7470", "--metrics=0.0.0.0:9470"]
