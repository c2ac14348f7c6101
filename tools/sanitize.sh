# shellcheck shell=bash
# The kernels' tests, run by `./run sanitize` once build/sanitize is built.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Python is not built with the sanitizer, whose library must therefore be loaded first. It
# intercepts C++ exceptions only if it finds libstdc++ at that time.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
export LD_PRELOAD
export PYTHONMALLOC=malloc
export ASAN_OPTIONS=detect_leaks=0 # The interpreter does not free everything at exit.
export UBSAN_OPTIONS=print_stacktrace=1
# A report ends the process at once, and pytest's usual capture would swallow it.
exec "${build:?must be the build folder}/venv/bin/python" -m pytest --capture=sys tests/kernels "$@"
