"""The templates and static files of the pages. Whatever a template prints is escaped."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mfisa_provider.figures import duration, local_time
from mfisa_provider.findings import counted


@cache
def asset(name: str) -> str:
    return (files("mfisa_provider.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("mfisa_provider.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(duration=duration, local_time=local_time, counted=counted, whole="{:,.0f}".format)
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(style=Markup(asset("style.css")), **values)
