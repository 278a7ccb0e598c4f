"""The script that teams write: load the base, merge each device's values in, validate, dump and hash."""

import copy
import hashlib
import json
import sys
import time
from pathlib import Path

import jsonschema
import yaml


def merge(into: dict, values: dict) -> None:
    for key, value in values.items():
        if isinstance(value, dict) and isinstance(into.get(key), dict):
            merge(into[key], value)
        else:
            into[key] = value


def main(folder: Path) -> None:
    base = yaml.load((folder / "base.yaml").read_text(), Loader=yaml.CSafeLoader)
    validator = jsonschema.Draft202012Validator(json.loads((folder / "schema.json").read_text()))
    devices = json.loads((folder / "layers.json").read_text())
    started = time.perf_counter()
    for layers in devices:
        config = copy.deepcopy(base)
        for values in layers:
            merge(config, values)
        validator.validate(config)
        hashlib.sha256(yaml.dump(config, Dumper=yaml.CSafeDumper, sort_keys=False).encode()).hexdigest()
    print((time.perf_counter() - started) * 1000 / len(devices))


main(Path(sys.argv[1]))
