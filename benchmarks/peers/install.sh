#!/bin/sh
# Installs the peers in an environment of their own: .venv-peers, or RASTER_PEERS.
set -eu
here=$(dirname "$0")
folder=${RASTER_PEERS:-$here/../../.venv-peers}
"${PYTHON:-python3}" -m venv "$folder"
"$folder/bin/python" -m pip install --quiet -r "$here/requirements.txt"
# pyrender pins a PyOpenGL that is too old to run it, so requirements.txt stands in for its own.
"$folder/bin/python" -m pip install --quiet --no-deps pyrender==0.1.45
# Blender has wheels for few versions of Python. It may change NumPy, so the rest are named again.
"$folder/bin/python" -m pip install --quiet --only-binary bpy "bpy>=5,<6" -r "$here/requirements.txt" ||
    echo "Blender did not install, so Cycles will be skipped." >&2
