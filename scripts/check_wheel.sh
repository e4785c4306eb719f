#!/usr/bin/env bash
# Builds the sdist and from it the wheel, installs that outside the checkout, and uses it there.
# The dependencies are those of the environment whose python is the argument.
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

(cd "$checkout" && "$python" -m hatchling build -t sdist -d "$scratch")
cd "$scratch"
"$python" -m pip wheel --quiet --disable-pip-version-check --no-deps --no-build-isolation mgdd-*.tar.gz
"$python" -m venv --without-pip env
site='import sysconfig; print(sysconfig.get_path("purelib"))'
"$python" -m pip --python env/bin/python install --quiet --disable-pip-version-check --no-deps mgdd-*.whl
# A folder named in a .pth file is searched, but its own .pth files, which lead to the checkout, are not.
"$python" -c "$site" > "$(env/bin/python -c "$site")/dependencies.pth"
test -f "$(env/bin/python -c "$site")/mgdd/py.typed"

for case in "$checkout"/cases/*.yaml; do
    env/bin/mgdd example "$(basename "$case")" work > /dev/null
done
grep -q LGPL work/guaiba-files/README.md
env/bin/mgdd check work/guaiba.yaml --set mesh.cells=400 --set mesh.levels=1
env/bin/mgdd solve work/cooler.yaml --set 'mesh.grid=[9, 9]' --set solver.method=direct
test -s out/cooler/result.png
echo "The wheel works."
