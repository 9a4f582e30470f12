# Earmark with the embedded engine. See docs/containers.md.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

# For pip: a CPU build of PyTorch is gigabytes smaller, and a proxy may have its own certificate.
ARG PIP_EXTRA_INDEX_URL
ARG PIP_FIND_LINKS
ARG PIP_CERT
RUN --mount=type=bind,target=/checkout /checkout/docker/install.sh

# Caches go to /tmp, so that the image works under any --user.
ENV ENGINE=embedded PATH=/opt/earmark/bin:$PATH LANG=C.UTF-8 \
    USER=earmark HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba
USER 1000
WORKDIR /experiment
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
