# The sdist, and the wheel built from it, each install into a clean environment outside the checkout,
# and run the demo with no compiler on the path. The sdist is made from the last commit, which is also
# what a git URL gives.
checkout=$PWD
git clone --quiet . "$SCRATCH/committed"
python -m build --quiet --sdist --outdir "$SCRATCH/dist" "$SCRATCH/committed" >/dev/null
cd "$SCRATCH"

install_and_demo() {  # name, arguments of pip install
  echo "-- $1"
  python -m venv --without-pip "$1"
  pip --python "$1/bin/python" install --quiet "${@:2}"
  PATH=/nowhere "$1/bin/subgqmc" demo -n 100 --seed 0
}

# This build checks the packaging, so it optimises only as far as its runs need.
export CMAKE_ARGS="-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0" SKBUILD_CMAKE_BUILD_TYPE=None

# Installing the sdist builds its wheel, which pip leaves in the cache for the next step.
CXXFLAGS=-O1 install_and_demo sdist --cache-dir "$SCRATCH/cache" dist/subgqmc-*.tar.gz

# auditwheel must accept the wheel, which then meets the oldest dependencies that it admits.
cp "$(pip cache --cache-dir "$SCRATCH/cache" list subgqmc --format abspath)" dist
auditwheel repair --wheel-dir wheelhouse dist/subgqmc-*.whl 2>&1 | tail -n 1
oldest=$(python "$checkout/.ci/oldest.py" plot pandas dask parquet qmcpy)
install_and_demo wheel wheelhouse/subgqmc-*manylinux*.whl $oldest polars scikit-learn pytest hypothesis
wheel/bin/python -m pytest -p no:cacheprovider "$checkout"/tests/{analysis,cli,data,domains,variation} \
  "$checkout"/tests/{test_walk,sampling/test_engine,estimator/test_integrate}.py -k "not coverage"
