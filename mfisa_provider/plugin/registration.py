"""What Airflow loads. Every one of its processes does, so the routes are imported only for the first request."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin

from mfisa_provider.plugin.addresses import PREFIX, home

_TITLE = "Plans"


async def serve(scope: Any, receive: Any, send: Any) -> None:
    from mfisa_provider.plugin.routes import app

    await app(scope, receive, send)


class MFISAPlugin(AirflowPlugin):
    name = "mfisa"
    fastapi_apps = [{"name": _TITLE, "app": serve, "url_prefix": PREFIX}]  # noqa: RUF012
    external_views = [{"name": _TITLE, "href": home(), "url_route": "mfisa", "destination": "nav"}]  # noqa: RUF012
