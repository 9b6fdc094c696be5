#!/usr/bin/env bash
# check_install.sh wheel|git: install into a new environment, away from the checkout, and use it.
# check_install.sh lowest: run the tests on the lowest versions that pyproject.toml allows.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"${PYTHON:-python3}" -m venv venv
PATH=$scratch/venv/bin:$PATH

case ${1:-} in
wheel)
    pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
    pip install --quiet dist/*.whl
    ;;
git)
    pip install --quiet "git+file://$checkout"
    ;;
lowest)
    sed -n 's/^    "\(.*\)>=\(.*\)",$/\1==\2/p' "$checkout/pyproject.toml" >lowest.txt
    pip install --quiet --constraint lowest.txt --editable "${checkout}[test]"
    cd "$checkout"
    python -m pytest -n auto --maxprocesses 4 --dist worksteal
    exit
    ;;
*)
    echo "usage: check_install.sh wheel|git|lowest" >&2
    exit 2
    ;;
esac

wcascade example own-network >own.yaml
wcascade example toy-network.csv >toy-network.csv
wcascade sweep own.yaml --set grid.sigma.num=2 --set 'grid.phi=[0.2, 0.3]' -o own.h5
wcascade plot own.h5 -o own.pdf
wcascade export own.h5 -o own.csv
[[ $(head -c 4 own.pdf) == %PDF && $(wc -l <own.csv) == 5 ]]
echo "The $1 install works."
