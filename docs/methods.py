"""Writes methods.md from the registry in workflow/methods/: `python docs/methods.py`."""

import json
from pathlib import Path
from typing import Any

from earmark.registry.methods import SECTIONS, find_method, method_names

INTRODUCTION = """\
# Methods

Every type that `config.yaml` can name, with its options. [Configuration](configuration.md) shows
how entries fit together. `docs/methods.py` writes this page from `workflow/methods/`.
"""


def option_row(name: str, schema: dict[str, Any]) -> str:
    default = f"`{json.dumps(schema['default'])}`" if "default" in schema else "required"
    choices = schema.get("enum") or schema.get("items", {}).get("enum")
    listed = f" ({', '.join(f'`{choice}`' for choice in choices)})" if choices else ""
    return f"| `{name}` | {default} | {schema['description']}{listed} |"


def page() -> str:
    lines = [INTRODUCTION]
    for section, (_, key) in SECTIONS.items():
        lines.append(f"## `{section}`\n")
        for name in method_names(section):
            method = find_method(section, name)
            needs = f" Needs `engine: {method.engine}`." if method.engine else ""
            lines += [f"### `{key}: {name}`\n", f"{method.description}{needs}\n"]
            if method.options:
                lines += ["| Option | Default | Meaning |", "| --- | --- | --- |"]
                lines += [*(option_row(*option) for option in method.options.items()), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
