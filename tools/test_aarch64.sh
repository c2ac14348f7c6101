#!/usr/bin/env bash
# Builds the kernels for aarch64 and runs their tests under qemu-user. Arguments go to pytest.
#
# Debian's arm64 packages are unpacked into build/aarch64, so the system's own stay as they are.
# QEMU_CPU chooses the CPU; the default is that of many small boards.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build="$root/build/aarch64"
sysroot="$build/sysroot"
python="$build/python3"
packages=(python3 libpython3-dev python3-numpy python3-pytest pybind11-dev libhwy-dev libfftw3-dev
    python3-cryptography)

for tool in aarch64-linux-gnu-g++ qemu-aarch64 cmake pkg-config; do
    command -v "$tool" >/dev/null && continue
    echo "$tool is missing: apt-get install g++-aarch64-linux-gnu qemu-user cmake pkgconf" >&2
    exit 1
done

unpack_sysroot() {
    local apt="$build/apt" archive link
    local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$apt" -o Dir::State::status="$apt/status" -o Dir::Cache="$apt"
        -o APT::Sandbox::User="$(id -un)")
    mkdir -p "$apt"/{lists,archives}/partial "$sysroot"
    touch "$apt/status"
    # One unreachable source must not stop the download, which reports what it cannot find.
    apt-get "${options[@]}" update || true
    apt-get "${options[@]}" install --download-only --no-install-recommends "${packages[@]}"
    # Without its dependencies, whose arm64 compiler CMake would try to run.
    (cd "$apt/archives" && apt-get "${options[@]}" download python3-scipy)
    for archive in "$apt"/archives/*.deb; do dpkg-deb --extract "$archive" "$sysroot"; done
    # Absolute links would lead out of the sysroot.
    find "$sysroot" -type l -lname '/*' | while read -r link; do
        ln -sfn "$sysroot$(readlink "$link")" "$link"
    done
    rm -r "$apt"
}

write_python_launcher() {
    local libraries=/usr/lib/aarch64-linux-gnu
    cat >"$python" <<LAUNCHER
#!/bin/sh
exec qemu-aarch64 -L "$sysroot" -E LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack \\
    "$sysroot/usr/bin/python3" -s "\$@"
LAUNCHER
    chmod +x "$python"
}

export QEMU_CPU=${QEMU_CPU:-cortex-a53}
if [[ ! -x $python ]]; then
    unpack_sysroot
    write_python_launcher
fi

PKG_CONFIG_SYSROOT_DIR="$sysroot" PKG_CONFIG_LIBDIR="$sysroot/usr/lib/aarch64-linux-gnu/pkgconfig" \
    cmake -S "$root" -B "$build" -Wno-dev --log-level=ERROR \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$sysroot" \
    -DENABLE_PRIVATE_SIGMF=OFF -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DPython_EXECUTABLE="$python"
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"

cd "$root"
PYTHONPATH="$build/python" exec "$python" -m pytest -p no:cacheprovider tests/kernels "$@"
