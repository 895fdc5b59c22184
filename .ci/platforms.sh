# The core's tests and the C example on Windows, under Wine, and on aarch64, under QEMU; and a build
# for macOS.
source .ci/build.sh
export WINEPREFIX=$SCRATCH/wine WINEDEBUG=-all

check() {  # name, prefix of the compilers, their suffix, system, emulator
  build "$1" . -DSUBGQMC_TESTS=ON -DSUBGQMC_WERROR=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-O1 \
    -DCMAKE_CXX_COMPILER="$2g++$3" -DCMAKE_SYSTEM_NAME="$4" -DCMAKE_EXE_LINKER_FLAGS=-static
  "$2gcc$3" -std=c99 -Icpp/include examples/native/quadrature.c "$SCRATCH/$1/libsubgqmc.a" \
    -static -lstdc++ -pthread -lm -o "$SCRATCH/$1/quadrature.exe"
  for program in "$SCRATCH/$1"/tests/native/core_tests* "$SCRATCH/$1/quadrature.exe"; do
    "${@:5}" "$program" | tr -d '\r'
  done
}

check windows x86_64-w64-mingw32- -posix Windows wine
wineserver -k || true
check aarch64 aarch64-linux-gnu- "" Linux qemu-aarch64

# Nothing here can run macOS programs, so the core and its tests are only compiled and linked, against
# the libc++ of LLVM 17.
checkout=$PWD
cd "$SCRATCH"  # this compiler leaves a file behind where CMake probes it
zig="$(command -v python);-m;ziglang"
ZIG_GLOBAL_CACHE_DIR=$SCRATCH/zig build macos "$checkout" -DSUBGQMC_TESTS=ON -DSUBGQMC_WERROR=ON \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-O0 -g0 -fno-sanitize=undefined" -DCMAKE_SYSTEM_NAME=Darwin \
  -DCMAKE_CXX_COMPILER="$zig;c++;-target;aarch64-macos.13.3" -DCMAKE_INSTALL_LIBDIR=lib \
  -DCMAKE_CXX_ARCHIVE_CREATE="${zig//;/ } ar qcs <TARGET> <OBJECTS>" -DCMAKE_CXX_ARCHIVE_FINISH=true
# The first eight bytes of a Mach-O program for arm64.
test "$(od -An -N8 -tx1 "$SCRATCH/macos/tests/native/core_tests")" = " cf fa ed fe 0c 00 00 01"
