"""Another name for `earmark.registry.methods`, which programs may have imported."""

from earmark.registry.methods import *  # noqa: F403
