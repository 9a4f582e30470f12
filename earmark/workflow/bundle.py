"""Another name for `earmark.registry.bundle`, which programs may have imported."""

from earmark.registry.bundle import *  # noqa: F403
