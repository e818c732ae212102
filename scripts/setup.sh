#!/bin/sh
# Makes .venv with cracktip in it. Where apt-get is at hand, it also installs what Python and gmsh lack.
set -eu
python=${PYTHON:-python3}

system_install() {
    command -v apt-get >/dev/null || return 1
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    echo "Installing system packages: $*"
    $as_root apt-get update -qq &&
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cracktip needs Python 3.11 or later")'
"$python" -c 'import ensurepip' 2>/dev/null || system_install python3-venv

if [ "$(uname -sm)" = "Linux aarch64" ]; then
    # There is no gmsh wheel for this machine, so pygmsh must not ask for one.
    "$python" -c 'import gmsh' 2>/dev/null || system_install python3-gmsh
    "$python" -m venv --system-site-packages .venv
    .venv/bin/python -m pip install --quiet --no-deps pygmsh
else
    "$python" -m venv .venv
fi
.venv/bin/python -m pip install --quiet --editable .
.venv/bin/python -m compileall -q analytic meshes fem verification  # as pip does, unless it is editable

if ! .venv/bin/python -c 'import gmsh' 2>/dev/null; then
    packages=$(.venv/bin/python -c 'from meshes.gmsh_session import DEBIAN_PACKAGES; print(DEBIAN_PACKAGES)')
    # If this fails, cracktip itself names the packages when it first needs the mesher.
    system_install $packages || true
fi
