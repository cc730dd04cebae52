#!/usr/bin/env bash
# install.sh VENV: builds the Python client's wheel, and installs it with what its tests need.
set -euo pipefail
readonly VENV=$1
HERE=$(dirname "${BASH_SOURCE[0]}")

pip() { "$VENV/bin/pip" --quiet --disable-pip-version-check "$@"; }

[[ -x $VENV/bin/pip ]] || python3 -m venv "$VENV"
rm -rf "$VENV/wheel" "$VENV/package-alone"
pip wheel --no-deps --wheel-dir "$VENV/wheel" "$HERE/../../client/python"
# The version does not change with the source, so pip has to be told.
pip install --no-deps --force-reinstall "$VENV"/wheel/*.whl
pip install --requirement "$HERE/requirements.txt" "$VENV"/wheel/*.whl
# For an interpreter that has the dependencies already.
python3 -m zipfile --extract "$VENV"/wheel/*.whl "$VENV/package-alone"
