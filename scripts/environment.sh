# Sourced by the other scripts: enter the checkout, and use the active virtual environment or .venv.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
if [ -z "${VIRTUAL_ENV:-}" ]; then
  [ -x .venv/bin/pip ] || python3 -m venv .venv
  source .venv/bin/activate
fi

# An editable install, so a change to the Python needs no build. The build folder is kept, so a change
# to the C++ compiles only what it touches. pip runs again only when pyproject.toml has changed.
install_editable() {  # extras, as in "[test]"
  local build=$VIRTUAL_ENV/subgqmc-build
  local stamp=$build/installed${1:-}
  local is_ours='import importlib.util, os, sys
found = importlib.util.find_spec("subgqmc")
sys.exit(not (found and found.origin and os.path.samefile(found.origin, "python/subgqmc/__init__.py")))'
  if cmp -s pyproject.toml "$stamp" && python -c "$is_ours"; then
    cmake --build "$build" -- --quiet
    cmake --install "$build" --prefix "$(python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')" >/dev/null
    return
  fi
  echo "Building subgqmc into $VIRTUAL_ENV, which takes a minute or two" >&2
  grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$(pwd -P)" "$build/CMakeCache.txt" || rm -rf "$build"
  python -m pip install --quiet "scikit-build-core>=0.11" "pybind11>=2.13" cmake ninja
  python -m pip install --quiet --no-build-isolation -C build-dir="$build" -e ".${1:-}"
  cp pyproject.toml "$stamp"
}
