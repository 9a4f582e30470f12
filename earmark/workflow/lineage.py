"""Another name for `earmark.registry.lineage`, which programs may have imported."""

from earmark.registry.lineage import *  # noqa: F403
