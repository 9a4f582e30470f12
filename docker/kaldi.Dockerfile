# Earmark on an image that has a compiled Kaldi in /opt/kaldi or on PATH. See docs/containers.md.
ARG BASE=kaldiasr/kaldi:latest
FROM ${BASE}
USER root

# For pip: a CPU build of PyTorch is gigabytes smaller, and a proxy may have its own certificate.
ARG PIP_EXTRA_INDEX_URL
ARG PIP_FIND_LINKS
ARG PIP_CERT
RUN --mount=type=bind,target=/checkout /checkout/docker/install.sh

# Caches go to /tmp, so that the image works under any --user.
ENV ENGINE=kaldi PATH=/opt/earmark/bin:$PATH LANG=C.UTF-8 \
    USER=earmark HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba
USER 1000
WORKDIR /experiment

# A base without a working Kaldi fails here, and not in somebody's run.
RUN python -c "from earmark.engines import engine_version; \
print(engine_version({'engine': 'kaldi', 'kaldi_root': None}, []))"
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
