# Sourced by the scripts beside it: enters the checkout and a virtual environment with the tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD

if [ ! -x build/venv/bin/python ]; then
  python3 -m venv build/venv
fi
source build/venv/bin/activate
pip install --quiet --requirement .ci/tools.txt
site_packages=$(python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')

# configure FOLDER OPTION...
configure() {
  cmake -S . -B "$1" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DKURASYNC_WERROR=ON \
    -DKURASYNC_CHECKS=ON "-DCMAKE_PREFIX_PATH=$site_packages;$site_packages/pybind11" "${@:2}"
}

# build FOLDER OPTION...
build() {
  configure "$@"
  cmake --build "$1" --parallel "$(nproc)"
}
