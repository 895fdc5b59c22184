# Style, static analysis, the direction of imports and includes, and the manual's site.
ruff check .
ruff format --check .
mypy --cache-dir "$SCRATCH/mypy"
PYTHONPATH=python lint-imports --no-cache | tail -n 20
python .ci/includes.py
sphinx-build -q -W docs "$SCRATCH/site"
git ls-files '*.cpp' '*.hpp' '*.h' '*.c' | xargs clang-format --dry-run --Werror

cmake -S . -B "$SCRATCH/tidy" -G Ninja -DSUBGQMC_PYTHON=ON -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
  -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" >/dev/null
git ls-files 'cpp/*.cpp' | xargs -n 1 -P "$(nproc)" clang-tidy --quiet -p "$SCRATCH/tidy"
