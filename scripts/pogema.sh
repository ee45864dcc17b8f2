#!/usr/bin/env bash
# Runs pogema_replay.py with these arguments. POGEMA pins old releases of numpy and pydantic, so it
# gets a virtualenv of its own.
set -euo pipefail
scripts=$(cd "$(dirname "$0")" && pwd)
venv=$scripts/../target/pogema

[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check pogema==1.4.0
exec "$venv/bin/python" "$scripts/pogema_replay.py" "$@"
