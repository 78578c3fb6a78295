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
    -DKURASYNC_CHECKS=ON -DKURASYNC_UNITY=ON \
    "-DCMAKE_PREFIX_PATH=$site_packages;$site_packages/pybind11" "${@:2}"
}

# build FOLDER OPTION...
build() {
  configure "$@"
  cmake --build "$1" --parallel "$(nproc)"
}

# What pyproject.toml asks for the tests, without building kurasync itself.
install_test_requirements() {
  python - > build/test-requirements.txt <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [names for extra, names in project["optional-dependencies"].items() if extra != "bench"]
for name in sum(extras, project["dependencies"]):
    if not name.startswith("kurasync"):
        print(name)
PYTHON
  pip install --quiet --requirement build/test-requirements.txt
}

# check_build FOLDER: runs its C++ checks, and makes FOLDER a place to import kurasync from.
check_build() {
  "$1/kurasync_checks"
  rm -rf "$1/kurasync"
  cp -r python/kurasync "$1"
  cp "$1"/_core*.so "$1/kurasync"
}

export OPENBLAS_NUM_THREADS=1
on_all_cores=(--numprocesses "$(nproc)" --dist loadfile)
kernel_tests=(-m "not large" "$root"/tests/{simulation,theory,generated})
