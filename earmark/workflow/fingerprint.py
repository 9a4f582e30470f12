"""Another name for `earmark.registry.fingerprint`, which programs may have imported."""

from earmark.registry.fingerprint import *  # noqa: F403
