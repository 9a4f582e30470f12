#!/bin/sh
# `evaluate OPTION...` is `earmark init` and then `earmark run`, in /experiment.
# Anything else goes to `earmark` as it is.
set -eu

if [ "${1-}" != evaluate ]; then
    exec earmark "$@"
fi
shift
if [ -e /experiment/config.yaml ]; then
    echo "earmark: continuing with /experiment/config.yaml; edit it to change a setting" >&2
else
    earmark init /experiment --engine "$ENGINE" "$@"
fi
exec earmark run /experiment --cores "${CORES:-$(nproc)}"
