# The sdist, the wheel built from it and a git URL each install into a clean environment outside the
# checkout, and run the demo. The git URL gives the last commit.
checkout=$PWD
python -m build --quiet --sdist --outdir "$SCRATCH/dist" . >/dev/null
cd "$SCRATCH"

install_and_demo() {  # name, arguments of pip install
  echo "-- $1"
  python -m venv --without-pip "$1"
  pip --python "$1/bin/python" install --quiet "${@:2}"
  "$1/bin/subgqmc" demo -n 100 --seed 0
}

# These builds check the packaging, so they optimise only as far as their runs need.
export CMAKE_ARGS=-DCMAKE_UNITY_BUILD=ON SKBUILD_CMAKE_BUILD_TYPE=None

# Installing the sdist builds its wheel, which pip leaves in the cache for the next step.
CXXFLAGS=-O1 install_and_demo sdist --cache-dir "$SCRATCH/cache" dist/subgqmc-*.tar.gz

# The wheel also meets the oldest NumPy and SciPy that the metadata admits.
cp "$(pip cache --cache-dir "$SCRATCH/cache" list subgqmc --format abspath)" dist
oldest=$(sed -n 's/^dependencies = //p' "$checkout/pyproject.toml" | tr -d '[]",' | sed 's/>=/==/g')
install_and_demo wheel dist/subgqmc-*.whl $oldest pytest hypothesis
wheel/bin/python -m pytest -p no:cacheprovider "$checkout"/tests/test_{walk,sample,estimator,variation,analysis,cli}.py \
  -k "not (coverage or unbiased_on or against_scrambled)"

install_and_demo git --no-cache-dir "git+file://$checkout"
