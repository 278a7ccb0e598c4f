#!/bin/sh
# Runs ruff and mypy on the Python SDK, from a virtual environment that is made on first use.
set -eu
cd "$(dirname "$0")/.."
ruff=0.17.8
mypy=2.5.0
tools=$PWD/.cache/python/ruff-$ruff-mypy-$mypy
if [ ! -e "$tools/whole" ]; then
  python3 -m venv --clear "$tools"
  "$tools/bin/python" -m pip install --quiet --no-compile "ruff==$ruff" "mypy==$mypy"
  touch "$tools/whole"
fi

set -- --no-cache --config sdk/python/pyproject.toml sdk/python test/sdk examples/ros2
"$tools/bin/python" -m ruff check "$@"
"$tools/bin/python" -m ruff format --check "$@"
cd sdk/python
"$tools/bin/python" -m mypy --cache-dir "$tools/mypy" src example
