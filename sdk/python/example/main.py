"""python main.py SCHEMA [INSTANCE]: prints the config, then each change."""

from __future__ import annotations

import sys
from dataclasses import dataclass

import miru


@dataclass
class Drive:
    max_speed: float
    wheels: int


def show(config: miru.Config) -> None:
    drive = config.load(Drive)
    print(f"{drive.wheels} wheels, at most {drive.max_speed} m/s", flush=True)


def main(schema: str, instance: str | None = None) -> None:
    config = miru.from_file(schema, instance) if instance else miru.from_agent(schema)
    with config.hold("starting"):
        show(config)
    config.report_healthy()

    for change in config.watch():
        print("changed:", *change.changed)
        try:
            show(change.config)
        except miru.Error as error:
            change.config.report_unhealthy(str(error))
        else:
            change.config.report_healthy()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except miru.Error as error:
        sys.exit(f"error: {error}")
