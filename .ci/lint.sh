# Style, static analysis, and the direction of imports and includes. Nothing is built.
ruff check .
ruff format --check .
mypy --cache-dir "$SCRATCH/mypy"
PYTHONPATH=python lint-imports --no-cache | tail -n 20
python .ci/includes.py
git ls-files '*.cpp' '*.hpp' '*.h' '*.c' | xargs clang-format --dry-run --Werror

# Most of the time would go to parsing the same headers, so the sources are read in two batches. The
# analyser follows the includes of a file whose name has "UnifiedSource".
unified() {  # name, paths
  git ls-files "${@:2}" | sed "s|.*|#include \"$PWD/&\"  // NOLINT|" >"$SCRATCH/UnifiedSource-$1.cpp"
}
unified core 'cpp/src/*.cpp' ':!cpp/src/simd/avx*' ':!cpp/src/old_options.cpp'
unified bindings 'cpp/bindings/*.cpp'
read -ra pybind < <(python -m pybind11 --includes | sed 's/-I/-isystem /g')
tidy() {
  clang-tidy --quiet --config-file .clang-tidy "$1" -- -std=c++20 -Icpp/src -Icpp/include \
    -DNDEBUG -DSUBGQMC_X86 -DSUBGQMC_VERSION='"0"' "${@:2}"
}
tidy "$SCRATCH/UnifiedSource-core.cpp"
tidy "$SCRATCH/UnifiedSource-bindings.cpp" "${pybind[@]}"
tidy cpp/src/old_options.cpp
tidy cpp/src/simd/avx2.cpp -mavx2
tidy cpp/src/simd/avx512.cpp -mavx512f -mavx512bw -mavx512dq
