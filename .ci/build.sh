# Sourced by the stages that build the core.
build() {  # name, source folder, CMake options
  echo "-- $1"
  cmake -S "$2" -B "$SCRATCH/$1" -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
    "${@:3}" >/dev/null
  cmake --build "$SCRATCH/$1" --parallel "$(nproc)" -- --quiet
}

# The tests and the C example of a build for another platform.
run_core_and_example() {  # name of the build, C compiler, emulator
  "$2" -std=c99 -Icpp/include examples/native/quadrature.c "$SCRATCH/$1/libsubgqmc.a" \
    -static -lstdc++ -pthread -lm -o "$SCRATCH/$1/quadrature.exe"
  for program in "$SCRATCH/$1"/tests/native/core_tests* "$SCRATCH/$1/quadrature.exe"; do
    "$3" "$program" | tr -d '\r'
  done
}
