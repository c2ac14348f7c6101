"""Lists the benchmarks, or runs one: ./run benchmark [NAME [ARGUMENTS]]"""

import ast
import runpy
import sys
from pathlib import Path

from gnuradio.tsma.threads import limit_blas_threads

FOLDER = Path(__file__).parent


def find_benchmarks() -> dict[str, Path]:
    """Each script by its name. Helpers have no `main`."""
    paths = sorted(FOLDER.glob("*/*.py"))
    return {path.stem: path for path in paths if "\ndef main(" in path.read_text()}


def main() -> None:
    benchmarks = find_benchmarks()
    if sys.argv[1:] in ([], ["-h"], ["--help"]):
        print("./run benchmark NAME [ARGUMENTS] runs one of these.")
        for kind in dict.fromkeys(path.parent for path in benchmarks.values()):
            print(f"\n{kind.name}:")
            for name, path in benchmarks.items():
                if path.parent == kind:
                    summary = ast.get_docstring(ast.parse(path.read_text())).splitlines()[0]
                    print(f"  {name:<18}{summary}")
        return
    name = sys.argv.pop(1)
    if name not in benchmarks:
        sys.exit(f"no benchmark is called {name!r}. Choose from {', '.join(benchmarks)}.")
    limit_blas_threads()
    sys.argv[0] = f"./run benchmark {name}"
    runpy.run_module(f"{__package__}.{benchmarks[name].parent.name}.{name}", run_name="__main__")


if __name__ == "__main__":
    main()
