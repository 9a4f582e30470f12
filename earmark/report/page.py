"""A run's summary as one self-contained HTML page."""

from collections.abc import Mapping
from typing import Any

import jinja2

from earmark.report import charts

_ABSENT = "–"


def render_report(summary: Mapping[str, Any]) -> str:
    """The page for `summary`. Parts that it lacks, or holds as None, are left out."""
    sets = dict(sorted(summary["sets"].items(), key=lambda item: item[0] != "eval"))
    scored = {name: scores for name, scores in sets.items() if scores and "atwv" in scores}
    template = _environment().get_template("report.html")
    return template.render(
        run=summary,
        sets=sets,
        scored=scored,
        systems=sorted((summary.get("systems") or {}).items(), key=_by_dev_atwv),
    )


def _by_dev_atwv(system: tuple[str, Mapping[str, Any]]) -> tuple[bool, float, str]:
    name, results = system
    atwv = (results.get("dev") or {}).get("atwv")
    return atwv is None, -(atwv or 0), name


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("earmark.report"),
        autoescape=True,
        undefined=jinja2.ChainableUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["charts"] = charts
    environment.filters |= {"number": _number, "setting": _setting, "clock": _clock}
    return environment


def _number(value: object, spec: str = ",", unit: str = "") -> str:
    if not isinstance(value, int | float):
        return _ABSENT
    return format(value, spec).replace("-", "−") + unit


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return f"({', '.join(f'{key} {_setting(inner)}' for key, inner in value.items())})"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _clock(seconds: object, decimals: int = 0) -> str:
    """Minutes and seconds, after hours if there are any."""
    if not isinstance(seconds, int | float):
        return _ABSENT
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    padded = f"{rest:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{padded}" if hours else f"{minutes}:{padded}"
