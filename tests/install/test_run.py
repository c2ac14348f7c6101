"""`./run` in a checkout that is up to date. tools/try_installs.sh tries the installs."""

import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def outside_conda(monkeypatch):
    for name in "CONDA_PREFIX", "MAMBA_EXE":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def checkout(root, tmp_path):
    """A checkout with nothing to build, whose stamps are newer than its sources."""
    folder = tmp_path / "my radio"
    for name in "cmake", "include", "lib", "python/tsma/bindings", "build/venv/bin":
        (folder / name).mkdir(parents=True)
    shutil.copytree(root / "tools", folder / "tools")
    for name in "profiles", "detection":
        shutil.copytree(root / "python/tsma" / name, folder / "python/tsma" / name)
    for name in "run", "pyproject.toml", "CMakeLists.txt", "python/tsma/CMakeLists.txt":
        shutil.copy(root / name, folder / name)
    build = folder / "build"
    (build / "venv/bin/python").symlink_to(sys.executable)
    (build / "constraints.txt").write_text("numpy")
    for name in "stamps", "python":
        (build / name).mkdir()
    for name in "stamps/base", "stamps/grc-options", "compiled":
        (build / name).touch()
    return folder


def times(folder):
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*")}


def test_it_keeps_folder_and_input_and_writes_nothing(checkout, tmp_path):
    (tmp_path / "link").symlink_to(checkout / "run")
    before = times(checkout)
    command = ["./link", "python", "-c", "import os; print(os.getcwd(), input())"]
    result = subprocess.run(command, cwd=tmp_path, input="hello\n", capture_output=True, text=True)
    assert (result.stdout, result.stderr) == (f"{tmp_path} hello\n", "")
    assert times(checkout) == before


def test_a_failed_build_is_shown_and_tried_again(checkout, tmp_path):
    cmake = tmp_path / "cmake"
    cmake.write_text("#!/bin/sh\necho no compiler; exit 1\n")
    cmake.chmod(0o755)
    os.utime(checkout / "build/compiled", (0, 0))
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    for _ in range(2):
        result = subprocess.run([checkout / "run", "rx"], env=environment, capture_output=True)
        assert (result.returncode, result.stdout) == (1, b"")
        assert b"no compiler\nrun: could not configure the build" in result.stderr
        assert not (checkout / "build/compiling").exists()


@pytest.fixture
def without_packages(tmp_path):
    """An environment whose package tools fail, and leave the file `called`."""
    for name in "apt-get", "dpkg", "dpkg-query", "sudo":
        (tmp_path / name).write_text(f"#!/bin/sh\ntouch '{tmp_path}/called'; exit 1\n")
        (tmp_path / name).chmod(0o755)
    return os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}


@pytest.mark.parametrize("command", ["test", "benchmark"])
def test_what_builds_the_test_radio_asks_for_its_headers(checkout, without_packages, command):
    result = subprocess.run([checkout / "run", command], env=without_packages, capture_output=True)
    assert b"libsoapysdr-dev" in result.stderr


@pytest.mark.parametrize(
    ("package", "name", "words"),
    [
        ("gnuradio-core-3.10", "radio", b"--freeze-installed"),
        ("gnuradio-core-3.10", "base", b"--freeze-installed"),
        ("numpy-2", "radio", b"conda install -c conda-forge 'python>=3.11' gnuradio"),
        ("numpy-2", "base", b"libsoapysdr-dev"),
    ],
)
def test_an_active_conda_environment_is_used_without_apt(
    checkout, tmp_path, without_packages, package, name, words
):
    for folder in "conda-meta", "bin":
        (tmp_path / folder).mkdir()
    for each in package, "fftw-3":
        (tmp_path / f"conda-meta/{each}.json").touch()
    (tmp_path / "bin/python3").symlink_to(sys.executable)
    (tmp_path / "micromamba").write_text('#!/bin/sh\necho "$@"; exit 1\n')
    (tmp_path / "micromamba").chmod(0o755)
    environment = without_packages | {"CONDA_PREFIX": str(tmp_path), "CONDA_DEFAULT_ENV": name}
    result = subprocess.run([checkout / "run", "test"], env=environment, capture_output=True)
    assert words in result.stderr and b" fftw " not in result.stderr
    assert (tmp_path / "called").exists() == (words == b"libsoapysdr-dev")


def test_an_old_python_is_named_before_anything_is_installed(checkout, tmp_path, without_packages):
    shutil.rmtree(checkout / "build")
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nsys.version_info, sys.version = (3, 10, 12), '3.10.12 (main)'\n"
    )
    environment = without_packages | {"PYTHONPATH": str(tmp_path)}
    result = subprocess.run([checkout / "run", "rx"], env=environment, capture_output=True)
    assert result.returncode == 1
    assert b"3.11 or later" in result.stderr
    assert b"is 3.10.12" in result.stderr
    assert not (tmp_path / "called").exists()
