# The core without Python: its tests under the sanitizers, and each way of embedding it.

source .ci/build.sh

# With UBSan, -O1 takes twice as long to compile as -Og.
for variant in "address,undefined,float-cast-overflow -Og" "thread -O1"; do
  read -r sanitizers optimise <<<"$variant"
  name=${sanitizers%%,*}
  build "$name" . -DSUBGQMC_TESTS=ON -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_CXX_FLAGS="$optimise -g1 -fsanitize=$sanitizers -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
  # The sanitizers of older compilers crash at start-up where addresses are widely randomised.
  fixed=(setarch "$(uname -m)" -R)
  "${fixed[@]}" true 2>/dev/null || fixed=()
  "${fixed[@]}" "$SCRATCH/$name/tests/native/core_tests"
done

# One static GCC build serves twice: as a subdirectory of the examples, and then installed. The tests
# have an optimised one of their own.
build static examples/native -DSUBGQMC_SOURCE="$PWD" -DCMAKE_CXX_FLAGS=-O1 -DSUBGQMC_WERROR=ON \
  -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_Fortran_FLAGS="-std=f2008 -fcheck=all"
"$SCRATCH/static/scenarios"
build shared . -DCMAKE_CXX_COMPILER=clang++ -DBUILD_SHARED_LIBS=ON -DCMAKE_BUILD_TYPE=Release \
  -DSUBGQMC_WERROR=ON -DCMAKE_INSTALL_LIBDIR=lib

for name in static shared; do
  prefix=$SCRATCH/$name-install
  cmake --install "$SCRATCH/$name" --prefix "$prefix" >/dev/null
  build "$name-examples" examples/native -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS=-O1
  for example in claims particle_filter photons quadrature scenarios tau_leaping; do
    "$SCRATCH/$name-examples/$example"
  done

  read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs subgqmc)
  cc -std=c99 -Wall -Wextra -pedantic -Werror examples/native/quadrature.c "${flags[@]}" -lm -o "$SCRATCH/by-pkg-config"
  LD_LIBRARY_PATH=$prefix/lib "$SCRATCH/by-pkg-config"
done

(cd "$SCRATCH" && gfortran -std=f2008 -fcheck=all "$prefix/include/subgqmc/subgqmc.f90" \
  "$OLDPWD/tests/native/programs/every_call.f90" "${flags[@]}" -o every_call)
LD_LIBRARY_PATH=$prefix/lib "$SCRATCH/every_call" \
  "$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --modversion subgqmc)"

source .ci/releases.sh

# The simulation's own result must not depend on the number of ranks.
for ranks in 1 2 4; do
  mpiexec -n "$ranks" "$SCRATCH/shared-examples/quiet_start" | tee "$SCRATCH/ranks-$ranks"
  cmp <(grep '^partition' "$SCRATCH/ranks-1") <(grep '^partition' "$SCRATCH/ranks-$ranks")
done
