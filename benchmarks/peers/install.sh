#!/bin/sh
# Installs F3D and pyrender in an environment of their own, .venv-peers.
set -eu
here=$(dirname "$0")
folder=$here/../../.venv-peers
"${PYTHON:-python3}" -m venv "$folder"
"$folder/bin/python" -m pip install --quiet -r "$here/requirements.txt"
# pyrender pins a PyOpenGL that is too old to run it, so requirements.txt stands in for its own.
"$folder/bin/python" -m pip install --quiet --no-deps pyrender==0.1.45
