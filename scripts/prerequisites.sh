# shellcheck shell=bash
# Functions that install what is missing, with apt or Homebrew. Source this file from the repository's root.

has() { command -v "$1" > /dev/null; }

# install_packages "DEBIAN NAMES" "HOMEBREW NAMES"
install_packages() {
  local debian=$1 homebrew=$2 sudo=
  # shellcheck disable=SC2086  # each list is split into its names
  if has apt-get; then
    echo "Installing $debian" >&2
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq >&2 || echo "Going on with the package lists as they are" >&2
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends $debian >&2
  elif has brew; then
    brew install $homebrew >&2
  else
    echo "Found neither apt nor Homebrew. Install the equivalents of Debian's $debian, and try again." >&2
    return 1
  fi
}

has_rust() {
  has cargo && [ "$(printf '%s\n' "$1" "$(cargo --version 2> /dev/null | cut -d' ' -f2)" | sort -V | head -n 1)" = "$1" ]
}

need_rust() {
  local least
  least=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
  has_rust "$least" && return
  export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
  has_rust "$least" && return
  if has rustup; then
    rustup toolchain install "$least" --profile default
    export RUSTUP_TOOLCHAIN=$least
  else
    has curl || install_packages "curl ca-certificates" curl
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path
  fi
}

# Rust, a linker and Z3.
need_build_tools() {
  { has cc && has pkg-config && pkg-config --exists z3; } || install_packages "build-essential pkg-config libz3-dev" "pkgconf z3"
  need_rust
}

# The tests compare Cortado with Java's own tools, with Boogie and with Maude.
need_test_tools() {
  if ! javac -version > /dev/null 2>&1; then
    install_packages default-jdk-headless openjdk
    has apt-get || PATH="$(brew --prefix openjdk)/bin:$PATH"
  fi
  has maude || install_packages maude maude
  PATH="$PATH:$HOME/.dotnet/tools"
  if ! has boogie; then
    install_packages "boogie z3" dotnet
    has boogie || dotnet tool install --global boogie
  fi
}
