#!/bin/sh
# Installs Earmark from the checkout around this script, on Debian 12, Ubuntu 24.04 or later.
set -eu
checkout=$(dirname "$0")/..

apt-get update
DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
    ca-certificates libgomp1 python3-venv
rm -rf /var/lib/apt/lists/*

/usr/bin/python3 -m venv /opt/earmark
/opt/earmark/bin/pip install --no-cache-dir --constraint "$checkout/requirements.txt" "$checkout"
install -m 755 "$checkout/docker/entrypoint.sh" /usr/local/bin/entrypoint

useradd --non-unique --uid 1000 earmark
install -d -o earmark /experiment
