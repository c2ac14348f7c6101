"""The peak memory of `tsma sim`, for few telegrams and for many."""

import os
import subprocess
import sys

from .. import TSMA

FLAGS = "--scenario single-L6-G0.5 --detector scalable --esn0=2 --jobs 1"


def main() -> None:
    for telegrams in (20_000, 2_000_000):
        command = [*TSMA, "sim", *FLAGS.split(), "--telegrams", str(telegrams)]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit("tsma sim failed")
        print(f"{telegrams} telegrams: {usage.ru_maxrss / 1024:.1f} MiB", flush=True)


if __name__ == "__main__":
    main()
