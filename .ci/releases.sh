# Sourced by native.sh. The programs of each release work with the shared library in $prefix, both
# when they are built again and when they are not.

# Installs a release by its own CMake files, but with empty functions for its sources. That is quick,
# and a program is linked to it exactly as to the real library.
install_stub() {  # the release's folder
  find "$1/cpp/src" -name '*.cpp' -exec truncate --size 0 {} +
  python .ci/abi.py stubs "$1/cpp/include" >"$1/cpp/src/c_interface.cpp"
  build "${1##*/}-stub" "$1" -DBUILD_SHARED_LIBS=ON -DCMAKE_INSTALL_LIBDIR=lib
  cmake --install "$1-stub" --prefix "$1-install" >/dev/null
}

link_every_option() {  # installed folder, program, compiler's options
  c++ -std=c++20 tests/native/programs/every_option.cpp -I"$1/include" -L"$1/lib" -lsubgqmc -o "${@:2}"
}

run_examples() {  # build folder
  LD_LIBRARY_PATH=$prefix/lib ctest --test-dir "$1" --output-on-failure --no-tests=error </dev/null |
    grep -vE '^( +Start|Test project|Internal ctest|Total|$)'
}

while read -r release commit <&3; do
  git cat-file -e "$commit" 2>/dev/null || { echo "-- no history for $release"; continue; }
  old=$SCRATCH/$release
  git archive --prefix "$release/" "$commit" | tar -x -C "$SCRATCH"
  build "$release-rebuilt" "$old/examples/native" -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS=-O1 \
    -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON --no-warn-unused-cli
  run_examples "$old-rebuilt"

  # The promise to linked programs starts with 0.2.0, whose C++ Options were longer than before.
  [ "$release" != 0.1.0 ] || continue
  python .ci/abi.py check "$old/cpp/include" "$prefix/lib/libsubgqmc.so"
  install_stub "$old"
  build "$release-linked" "$old/examples/native" -DCMAKE_PREFIX_PATH="$old-install" -DCMAKE_CXX_FLAGS=-O1
  lacks=$(grep -q 'class SUBGQMC_API Domain' "$old/cpp/include/subgqmc/subgqmc.hpp" || echo -DWITHOUT_DOMAINS)
  link_every_option "$old-install" "$old-linked/every_option" $lacks
  link_every_option "$prefix" "$old-rebuilt/every_option" $lacks
  soname=$(objdump -p "$old-install/lib/libsubgqmc.so" | grep SONAME)
  rm -r "$old-install"

  # ldconfig would not list a mere link to a library of another soname.
  diff <(echo "$soname") <(objdump -p "$prefix/lib/${soname##* }" | grep SONAME)
  run_examples "$old-linked"
  for way in linked rebuilt; do LD_LIBRARY_PATH=$prefix/lib "$old-$way/every_option" >"$old-$way/digests"; done
  diff "$old-linked/digests" "$old-rebuilt/digests"
done 3<tests/releases.txt
