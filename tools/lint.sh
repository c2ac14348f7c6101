# shellcheck shell=bash
# Static checks, run by `./run lint` once the tools are installed and the project is built.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

python=${build:?must be the build folder}/venv/bin/python
failed=()
# check NAME COMMAND...: a failure does not stop the other checks, so one run shows everything.
check() { "${@:2}" || failed+=("$1"); }

check ruff "$python" -m ruff check .
check "ruff format" "$python" -m ruff format --check .
check mypy env -u PYTHONPATH "$python" -m mypy
check shellcheck shellcheck --external-sources run .ci/run .conda/recipe/*.sh tools/*.sh
check clang-format xargs -0 clang-format --dry-run --Werror \
    < <(find include lib python tests \( -name '*.cc' -o -name '*.h' \) -print0)
# Highway compiles a kernel once for each vector target; checking one of them is enough.
# Without carets, clang does not count aloud the warnings that it hides in system headers.
check clang-tidy xargs -0 -n 1 -P "$(nproc)" clang-tidy --quiet -p "$build" \
    --extra-arg=-DHWY_COMPILE_ONLY_STATIC --extra-arg=-fno-caret-diagnostics \
    < <(find lib python -name '*.cc' -print0)

if ((${#failed[@]})); then
    printf 'Failed: %s\n' "${failed[@]}" >&2
    exit 1
fi
echo "All static checks passed."
