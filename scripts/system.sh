# Sourced by the scripts that need programs from outside Python.

# Installs those of Debian's packages that are missing, where it can do so without a password.
need_packages() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo --non-interactive)
  "${as_root[@]}" apt-get update -qq &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "$@" >/dev/null && return
  echo "error: this needs these packages of Debian's: $*" >&2
  return 1
}

# Unpacks conda-forge's Python 3.11 for Windows, with its headers and import library.
fetch_windows_python() {  # folder
  command -v micromamba >/dev/null || {
    echo "error: this needs micromamba on the path, to fetch Python for Windows" >&2
    return 1
  }
  micromamba create --quiet --yes --prefix "$1" --platform win-64 --override-channels \
    --channel conda-forge python=3.11 >/dev/null
}
