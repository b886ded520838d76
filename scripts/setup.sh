# Sourced by `explore` and `run-tests`, with `project` set to the checkout. Each step does nothing once it is done.

environment="$project/.venv"
# The lists of packages that a note has named in this run, one on each line.
noted=""

# Qt's own wheels bring everything but these.
qt_packages="libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0
  libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0 fonts-dejavu-core"

# Installs the missing ones of some Debian packages where that needs no password, and else prints the command.
install_packages() {
  local missing="" package states sudo=""
  if ! command -v apt-get >/dev/null; then
    if ! grep -qsxF "$*" "$environment/noted"; then
      echo "Note: if something is missing, install what your system has for these Debian packages:" "$@" >&2
      noted="$noted$*"$'\n'
    fi
    return
  fi
  # One query, since each reads the whole database. Newer releases add t64 to some names.
  states="$(dpkg-query -W -f '<${Package} ${db:Status-Status}>' "$@" "${@/%/t64}" 2>/dev/null || true)"
  for package in "$@"; do
    [[ $states == *"<$package installed>"* || $states == *"<${package}t64 installed>"* ]] || missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  [ "$(id -u)" = 0 ] || sudo="sudo -n"
  if ! { $sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing; } >/dev/null 2>&1; then
    echo "Some system packages are missing. Install them with:" >&2
    echo "  sudo apt-get install$missing" >&2
  fi
}

# The system's Python comes first: a distribution optimises its build, which pyenv does not, and it is a quarter faster.
find_python() {
  local name system=""
  if /usr/bin/python3 -c 'import ensurepip' 2>/dev/null; then system=/usr/bin/python3; fi
  for name in ${YLLIAB_PYTHON:-$system python3 python3.14 python3.13 python3.12 python3.11}; do
    if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$name"
      return
    fi
  done
  echo "ylliab needs Python 3.11 or newer." >&2
  return 1
}

# Does what `pip install` does, in the project's environment. Where there is uv, that takes a fifth of the time.
install_wheels() {
  uv pip install --quiet --python "$environment/bin/python" "$@" 2>/dev/null ||
    "$environment/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# Installs the project into its own environment. The argument is empty, or names extras such as "[test]".
install_project() {
  local stamp="$environment/installed$1" python
  if ! "$environment/bin/python" -c 'import pip' 2>/dev/null; then
    python="$(find_python)"
    "$python" -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    "$python" -m venv --clear "$environment"
  fi
  if [ "$(cat "$stamp" 2>/dev/null)" != "$project $(cksum <"$project/pyproject.toml")" ]; then
    echo "Installing into $environment" >&2
    install_wheels --editable "$project$1"
    # Where Python is told to write no bytecode, every start would otherwise compile its modules again. Unlike pip, this
    # uses all cores, and passes over the packages' own tests.
    if [ -n "${PYTHONDONTWRITEBYTECODE:-}" ]; then
      "$environment/bin/python" -W ignore -m compileall -qq -j 0 -x 'site-packages/.*/tests/' \
        "$environment/lib" "$project/yabo" "$project/yabo_compiler" "$project/ylliab" || true
    fi
    echo "$project $(cksum <"$project/pyproject.toml")" >"$stamp"
  fi
  # Only now is there an environment to remember them in.
  [ -z "$noted" ] || printf %s "$noted" >>"$environment/noted"
  export PATH="$environment/bin:$PATH"
}
