# shellcheck shell=bash
# Set-up behind ./run: system packages, a virtual environment and the build.
# Each step leaves a stamp when it has finished. So a run with nothing to do costs almost no time
# and writes nothing, and an interrupted step is done again.

: "${root:?must be the checkout}"
build="$root/build"
# The active conda environment. Many shells activate `base`, which counts only with GNU Radio in it.
conda=${CONDA_PREFIX:-}
conda_has() { compgen -G "$conda/conda-meta/$1-[0-9]*.json" >/dev/null; }
[[ ${CONDA_DEFAULT_ENV:-} != base ]] || conda_has gnuradio-core || conda=""
[[ -z $conda ]] || build+="/conda-$(cksum <<<"$conda" | cut -d ' ' -f 1)"
python="$build/venv/bin/python"

say() { echo "run: $*" >&2; }
fail() {
    say "$@"
    exit 1
}

# is_current STAMP PATH...: does the stamp exist, with no file under the paths newer than it?
is_current() {
    [[ -e $1 && -z $(find "${@:2}" -newer "$1" -print -quit) ]]
}

# logged WHAT COMMAND...: runs quietly, without the lock, and shows the output only on failure.
logged() {
    "${@:2}" >"$build/setup.log" 2>&1 9>&- && return
    tail -n 40 "$build/setup.log" >&2
    fail "could not $1; the whole output is in $build/setup.log"
}

# packages_of GROUP...: its lines in packages.txt, one package a line.
packages_of() {
    local group
    for group; do
        sed -n "s/^$group  *//p" "$root/tools/packages.txt" | tr -s ' ' '\n'
    done
}

gnuradio_python() {
    local candidate
    while read -r candidate; do
        if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done < <(echo "${conda:-/usr}/bin/python3" && [[ -z $conda ]] && type -ap python3)
    return 1
}

# Stops, before anything is installed, on a system whose GNU Radio has too old a Python.
check_system() {
    local system_python version
    local ID="" VERSION_ID="" PRETTY_NAME="this system"
    eval "$(grep -sE '^(ID|VERSION_ID|PRETTY_NAME)=' /etc/os-release)"
    # A minimal system has no Python yet, and apt would bring these an old one.
    case $ID-$VERSION_ID in
    ubuntu-1* | ubuntu-2[012].* | debian-9 | debian-1[01]) version="older than 3.11" ;;
    esac
    if system_python=$(gnuradio_python) || system_python=$(command -v /usr/bin/python3); then
        version=$("$system_python" -c \
            'import sys; sys.version_info < (3, 11) and print(sys.version.split()[0])')
    fi
    [[ -z ${version:-} ]] ||
        fail "gr-tsma needs GNU Radio 3.10 with Python 3.11 or later, and the Python of" \
            "$PRETTY_NAME is $version. Use Debian 12 or 13, or a container of one." \
            "Nothing was installed."
}

check_conda() {
    { conda_has gnuradio-core &&
        "$conda/bin/python3" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; } ||
        fail "the active conda environment, $conda, needs GNU Radio with Python 3.11 or later." \
            "Nothing was installed. Leave it with \`conda deactivate\`, or add them:
    conda install -c conda-forge 'python>=3.11' gnuradio"
}

install_conda_packages() {
    local package installer missing=()
    for package in $(packages_of "${@/#/conda-}"); do
        conda_has "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    installer=$(type -p "${MAMBA_EXE:-micromamba}" mamba "${CONDA_EXE:-conda}" | head -n 1) || true
    if [[ -z $installer ]]; then
        say "conda is not on PATH. The environment may need these packages: ${missing[*]}"
        return
    fi
    say "installing into $conda, and changing none of its packages: ${missing[*]}"
    logged "install the packages" "$installer" install --yes --prefix "$conda" \
        --freeze-installed --override-channels --channel conda-forge "${missing[@]}"
}

install_debian_packages() {
    local package wanted missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
    mapfile -t wanted < <(packages_of "$@")
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        say "this system has no apt. It needs its equivalents of these Debian packages: ${wanted[*]}"
        return
    fi
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ ^installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    if ((EUID != 0)); then
        say "these packages are missing, and installing them needs root: ${missing[*]}"
        { command -v sudo >/dev/null && sudo true; } ||
            fail "you cannot use sudo here. Have root run this, and then try again:
    apt-get update && apt-get install --no-install-recommends ${missing[*]}"
        as_root=(sudo "${as_root[@]}")
    fi
    say "installing with apt, which can take some minutes: ${missing[*]}"
    # One sudo for all, because its ticket may expire on the way. The first commands fetch the
    # lists and finish an interrupted install; if they fail, the last says what that means.
    # shellcheck disable=SC2016
    logged "install the packages" "${as_root[@]}" sh -c '
        dpkg --configure --pending
        apt-get update
        apt-get check || apt-get install --yes --no-install-recommends --no-remove --fix-broken
        apt-get install --yes --no-install-recommends --no-remove "$@"' sh "${missing[@]}"
}

has_venv() { [[ -s $build/constraints.txt && -x $python ]]; }

create_venv() {
    local system_python
    system_python=$(gnuradio_python) ||
        fail "no python3 here imports gnuradio.gr. Install GNU Radio 3.10 and try again."
    rm -f "$build"/stamps/* "$build/constraints.txt"
    logged "create a virtual environment" \
        "$system_python" -m venv --clear --system-site-packages "$build/venv"
    # GNU Radio stops importing when pip replaces the NumPy that it was built with.
    "$python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$build/constraints.txt"
}

install_python_packages() {
    local listing requirements
    listing=$("$python" - "$root/pyproject.toml" "$@" <<'PYTHON'
import sys
import tomllib
with open(sys.argv[1], "rb") as file:
    project = tomllib.load(file)["project"]
groups = {"base": project["dependencies"], **project["optional-dependencies"]}
for group in sys.argv[2:]:
    for requirement in groups.get(group, []):
        print(requirement)
PYTHON
    )
    [[ $listing ]] || return 0
    mapfile -t requirements <<<"$listing"
    say "installing into ${build#"$root"/}/venv, unless the system has them:" \
        "$(grep -o '^[a-z-]*' <<<"$listing" | sort -u | xargs)"
    logged "install the Python packages" \
        "$python" -m pip install --constraint constraints.txt "${requirements[@]}"
}

is_installed() {
    local group
    has_venv || return
    for group; do
        is_current "$build/stamps/$group" "$root"/{tools/packages.txt,pyproject.toml} || return
    done
}

install_groups() {
    if [[ $conda ]]; then
        check_conda
        install_conda_packages "$@"
    else
        has_venv || check_system
        install_debian_packages "$@"
    fi
    has_venv || create_venv
    install_python_packages "$@"
    (cd "$build/stamps" && touch "$@")
}

# is_compiled FOLDER. A new or removed Python module shows in the time of the package's folder.
is_compiled() {
    local stamp="$1/compiled"
    [[ -d $1/python && ! $root/python/tsma -nt $stamp ]] &&
        is_current "$stamp" "$root"/{CMakeLists.txt,cmake,include,lib} \
            "$root"/python/tsma/{CMakeLists.txt,bindings}
}

# compile FOLDER [CMAKE_OPTION...]
compile() {
    local folder=$1 cache="$1/CMakeCache.txt" options=()
    say "building in $folder"
    mkdir -p "$folder"
    if [[ -e $cache ]] && ! grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache"; then
        rm -rf "$cache" "$folder/CMakeFiles" # The checkout has moved.
    fi
    # Only a kill or a power cut leaves this mark, and with it perhaps half an object file.
    [[ ! -e $folder/compiling ]] || options=(--clean-first)
    touch "$folder/compiling"
    # shellcheck disable=SC2064
    trap "rm -f ${folder@Q}/compiling" EXIT
    logged "configure the build" \
        cmake -S "$root" -B "$folder" -DPython_EXECUTABLE="$python" "${@:2}"
    logged "build" cmake --build "$folder" --parallel "$(nproc)" "${options[@]}"
    mv "$folder/compiling" "$folder/compiled"
}

# The options of the blocks in GRC follow the tables of profiles and detectors.
are_grc_options_current() {
    is_current "$build/stamps/grc-options" \
        "$root"/python/tsma/{profiles/__init__.py,detection/by_name.py}
}

# A table that does not import must not stop ./run: the command itself will say what is wrong.
update_grc_options() {
    if PYTHONPATH="$build/python" "$python" "$root/tools/update_grc.py" 2>/dev/null; then
        touch "$build/stamps/grc-options"
    fi
}

# set_up GROUPS FOLDER [CMAKE_OPTION...]: installs the groups of packages, and builds into FOLDER.
set_up() {
    local groups
    read -ra groups <<<"$1"
    is_installed "${groups[@]}" && is_compiled "$2" && are_grc_options_current && return
    { mkdir -p "$build/stamps" && touch "$build/lock"; } 2>/dev/null ||
        fail "the set-up is not up to date, and you cannot write to $build." \
            "Run this once as its owner, or clone the project into a folder of your own."
    (
        cd "$build" || exit # Files in the caller's folder must not pass for Python modules.
        trap "exit 130" INT # CMake would make Ctrl-C look like a failed build.
        if command -v flock >/dev/null && ! flock --nonblock 9; then
            say "waiting for another ./run to finish the set-up"
            flock 9
        fi
        is_installed "${groups[@]}" || install_groups "${groups[@]}"
        is_compiled "$2" || compile "${@:2}"
        are_grc_options_current || update_grc_options
    ) 9>"$build/lock" </dev/null
}
