#!/bin/sh
# Installs F3D and pyrender in an environment of their own: install.sh [FOLDER]
set -eu
folder=${1:-.venv-peers}
"${PYTHON:-python3}" -m venv "$folder"
"$folder/bin/python" -m pip install --quiet -r "$(dirname "$0")/requirements.txt"
# pyrender pins a PyOpenGL too old for its own textures, so its requirements are listed by hand.
"$folder/bin/python" -m pip install --quiet --no-deps pyrender==0.1.45
