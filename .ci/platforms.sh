# The core's tests and the C example on aarch64, under QEMU, and a build for macOS.
source .ci/build.sh

build aarch64 . -DSUBGQMC_TESTS=ON -DSUBGQMC_WERROR=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-O1 \
  -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_EXE_LINKER_FLAGS=-static
run_core_and_example aarch64 aarch64-linux-gnu-gcc qemu-aarch64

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
