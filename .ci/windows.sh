# The wheel for Windows, in a fresh Python under Wine: the demo, and the quick tests. The same build
# makes the core's tests.
source .ci/build.sh
source scripts/system.sh
export WINEPREFIX=$SCRATCH/wine WINEDEBUG=-all
export WINEDLLOVERRIDES=ucrtbase=n,b  # Wine's own C run time lacks functions that NumPy needs
trap 'wineserver -k || true' EXIT

CMAKE_ARGS="-DSUBGQMC_TESTS=ON -DSUBGQMC_WERROR=ON -DCMAKE_EXE_LINKER_FLAGS=-static
  -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0" \
  scripts/windows-wheel "$SCRATCH/windows-wheel" -C build-dir="$SCRATCH/windows"
run_core_and_example windows x86_64-w64-mingw32-gcc-posix wine

fetch_windows_python "$SCRATCH/windows-python"
install_there() {
  pip install --quiet --target "$SCRATCH/windows-python/Lib/site-packages" --upgrade \
    --platform win_amd64 --python-version 3.11 --only-binary :all: "$@"
}
# Under Wine, Python can start only with pipes for its standard streams.
python_there() {
  true | env -u PYTHONPYCACHEPREFIX wine "$SCRATCH/windows-python/python.exe" "$@" 2>&1 | tr -d '\r'
}

# pip judges markers by this machine, so the dependencies that only Windows has are named here.
install_there "$SCRATCH"/windows-wheel/*.whl colorama
(cd "$SCRATCH" && python_there -m subgqmc demo -n 100 --seed 0)
install_there pytest hypothesis pandas tzdata pyarrow matplotlib
python_there -m pytest -p no:cacheprovider -m "not slow" \
  tests/{cli,population,sampling,estimator/test_study.py,test_quantiles.py,test_runtime.py,test_safety.py,test_stored.py}
