"""What Airflow asks of a provider: its connection type and its section of the configuration."""

from typing import Any

from mfisa_provider import __version__
from mfisa_provider.contract.connection_form import FIELDS, HIDDEN_FIELDS


def get_provider_info() -> dict[str, Any]:
    return {
        "package-name": "mfisa-provider",
        "name": "MFISA",
        "description": "Production scheduling: ERP tables in, a verified machine plan out.",
        "versions": [__version__],
        "connection-types": [
            {
                "connection-type": "mfisa",
                "hook-class-name": "mfisa_provider.hooks.plan_store.PlanStoreHook",
                "hook-name": "MFISA plan store",
                "ui-field-behaviour": {"hidden-fields": HIDDEN_FIELDS, "relabeling": {}},
                "conn-fields": {name: _field(*words) for name, words in FIELDS.items()},
            }
        ],
        "config": {
            "mfisa": {
                "description": "Settings of the MFISA production scheduler.",
                "options": {
                    "stores": _option(
                        "The plan stores that the Plans page serves, separated by commas: "
                        "ids of MFISA connections, or paths.",
                        "string",
                        default="mfisa_default",
                        example="mfisa_default,/srv/plans",
                    ),
                    "workers": _option(
                        "Solver threads of a task that sets no `workers`. 0 means every core.",
                        "integer",
                        default="0",
                        example="4",
                    ),
                    "keep_plans": _option(
                        "Plans kept for each plant by a task that sets no `keep`. 0 keeps them all.",
                        "integer",
                        default="0",
                        example="90",
                    ),
                    "kernel_cache": _option(
                        "A folder in which workers share the compiled solver. "
                        "The environment variable MFISA_KERNEL_CACHE outranks it.",
                        "string",
                        default="",
                        example="/mnt/shared/kernels",
                        added="0.2.0",
                    ),
                },
            }
        },
    }


def _field(label: str, description: str) -> dict[str, Any]:
    return {"label": label, "description": description, "schema": {"type": ["string", "null"]}}


def _option(description: str, kind: str, *, default: str, example: str, added: str = "0.1.0") -> dict[str, Any]:
    return {"description": description, "version_added": added, "type": kind, "default": default, "example": example}
