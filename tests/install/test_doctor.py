"""`tsma doctor` on each fault that it knows, and the other commands on a broken install."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.doctor import checks, companion, examination, remedies
from gnuradio.tsma.errors import RunError
from gnuradio.tsma.installers import conda_prefix, how_to_install

KERNELS = "gnuradio.tsma._kernels"
NO_HIGHWAY = "raise ImportError('libhwy.so.1: cannot open shared object file')"

needs_gnuradio = pytest.mark.skipif(not remedies.has_gnuradio(), reason="needs GNU Radio")


def tsma(root, *words):
    command = [sys.executable, root / "apps" / "tsma", *words]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert "Traceback" not in result.stdout + result.stderr
    return result


def assert_finding(finding, status, text, remedy):
    assert finding.status == status, finding
    assert text in finding.text
    assert remedy in finding.remedy


@pytest.fixture
def debian(monkeypatch):
    """For checks that run in this process."""
    monkeypatch.setattr(sys, "base_prefix", "/usr")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user for whom GRC finds nothing of ours."""
    if conda_prefix():
        pytest.skip("this would write into the conda environment. try_installs.sh covers that")
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in "GRC_BLOCKS_PATH", "GRC_HIER_PATH", "PYTHONUSERBASE":
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@needs_gnuradio
@pytest.mark.process
def test_one_step_makes_grc_find_the_blocks(home, root, monkeypatch, capsys):
    if Path(find_spec("gnuradio.gr").origin).parent.with_name("tsma").exists():
        pytest.skip("GRC would rightly run the gr-tsma that is installed in GNU Radio's folder")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    assert_finding(
        examination.examine("GRC"), "fault", "does not find the blocks", "--register-blocks"
    )

    code = f"import sys; sys.path[:] = {sys.path}; import {companion.__name__} as c; c.register()"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert main(["doctor", "--json"]) == 0
    findings = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [each["check"] for each in findings] == list(checks.CHECKS)
    assert {each["check"] for each in findings if each["status"] != "ok"} <= {"GRC", "SoapySDR"}


@pytest.mark.process
def test_it_starts_when_everything_is_broken(damage, root):
    broken = "raise ImportError('half of it is gone')"
    damage({"numpy": broken, "gnuradio.gr": broken, KERNELS: NO_HIGHWAY})
    result = tsma(root, "doctor")
    assert result.returncode == 1
    assert "FAULT    NumPy      numpy is broken (half of it is gone)" in result.stdout
    assert how_to_install("libhwy1") in result.stdout
    assert "skipped  Loopback   needs NumPy, Kernels" in result.stdout


@pytest.mark.parametrize(
    ("check", "module", "source", "text", "remedy"),
    [
        ("NumPy", "numpy", None, "numpy is not installed", "install"),
        ("Packages", "scipy", "raise ValueError('dtype size')", "scipy is broken", "reinstall"),
        ("Kernels", KERNELS, None, "built for another Python", "install it again"),
        ("Kernels", KERNELS, "import os; os.kill(os.getpid(), 9)", "crashed: Killed", "again"),
        ("Kernels", KERNELS, "raise SystemExit('gave up')", "ended early: gave up", "again"),
        ("Kernels", KERNELS, "vector_targets = None", "TypeError", "report it"),
    ],
)
@pytest.mark.process
def test_a_broken_module(damage, check, module, source, text, remedy):
    damage({module: source}) if source else damage(absent=[module])
    assert_finding(examination.examine(check), "fault", text, remedy)


@pytest.mark.parametrize(
    ("python", "package", "remedy"),
    [
        ("/venv/bin/python", "scipy", "/venv/bin/python -m pip install scipy numpy==1.24.2"),
        (remedies.SYSTEM_PYTHON, "scipy", "apt install python3-scipy"),
        (remedies.SYSTEM_PYTHON, "sigmf", "-DENABLE_PRIVATE_SIGMF=ON"),
    ],
)
def test_the_remedy_suits_the_python_and_spares_numpy(debian, monkeypatch, python, package, remedy):
    monkeypatch.setattr(sys, "executable", python)
    monkeypatch.setattr(remedies, "has_gnuradio", lambda: True)
    monkeypatch.setattr(remedies, "system_numpy", lambda: "1.24.2")
    assert remedy in remedies.explain(ModuleNotFoundError(name=package))[1]


@pytest.mark.process
def test_a_check_that_hangs(damage, monkeypatch):
    damage({"numpy": "import time; time.sleep(60)"})
    monkeypatch.setattr(examination, "TIME_LIMIT", 0.2)
    assert_finding(examination.examine("NumPy"), "fault", "did not end within 0.2 s", "again")


@pytest.mark.parametrize(
    ("check", "system_numpy", "text", "remedy"),
    [
        ("GNU Radio", None, "GNU Radio is not installed", "apt install gnuradio"),
        ("Python", "1.24.2", "does not see it", "--system-site-packages"),
    ],
)
def test_a_python_without_gnuradio(debian, monkeypatch, check, system_numpy, text, remedy):
    monkeypatch.setattr(remedies, "has_gnuradio", lambda: False)
    monkeypatch.setattr(remedies, "system_numpy", lambda: system_numpy)
    assert_finding(checks.CHECKS[check].examine(), "note", text, remedy)


@needs_gnuradio
@pytest.mark.parametrize(
    ("source", "text", "remedy"),
    [
        ("import numpy; raise ImportError('initialization failed')", "NumPy 9.0", "numpy=="),
        ("raise ImportError('undefined symbol')", "GNU Radio is broken", "reinstall gnuradio"),
        ("version = 'v3.10.4.0-1-gabc'.strip", "too old", "3.10.5"),
    ],
)
@pytest.mark.process
def test_a_gnuradio_that_does_not_fit(damage, source, text, remedy):
    if "numpy" in source and remedies.system_numpy() is None:
        pytest.skip("GNU Radio does not belong to the system's Python")
    damage({"gnuradio.gr": source, "numpy": "__version__ = '9.0'"})
    assert_finding(examination.examine("GNU Radio"), "fault", text, remedy)


@pytest.mark.parametrize(
    ("content", "text"), [(None, "does not find tsma_framer"), ("id: old", "another version")]
)
def test_definitions_that_do_not_fit(root, tmp_path, monkeypatch, content, text):
    folder = shutil.copytree(root / "grc", tmp_path / "blocks")
    framer = folder / "tsma_framer.block.yml"
    framer.write_text(content) if content else framer.unlink()
    monkeypatch.setattr(companion, "visible_definitions", lambda: list(folder.iterdir()))
    assert_finding(checks.CHECKS["GRC"].examine(), "fault", text, "--register-blocks")


@pytest.mark.parametrize(
    ("package", "status", "text", "remedy"),
    [
        ("raise SystemExit(1)", "fault", "its Python cannot import them", "--register-blocks"),
        ("__file__ = sys.executable; Receiver = 0", "fault", "another install", "Remove"),
        ("__file__ = OURS", "fault", "cannot load the blocks: AttributeError", "beside it"),
        ("__file__ = OURS; Receiver = 0", "note", "needs GTK 3", "gir1.2-gtk-3.0"),
    ],
)
@pytest.mark.process
def test_the_python_of_grc(debian, damage, tmp_path, monkeypatch, package, status, text, remedy):
    script = tmp_path / "gnuradio-companion"
    script.write_text("#!/usr/bin/env python3\n")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([str(tmp_path), sys.prefix + "/bin", "/usr/bin"]))
    monkeypatch.setattr(companion, "visible_definitions", companion.own_definitions)
    prelude = f"import sys; OURS = {str(companion.PACKAGE / '__init__.py')!r}; "
    damage({"gnuradio.tsma": prelude + package}, absent=["gi"])
    assert_finding(checks.CHECKS["GRC"].examine(), status, text, remedy)


@needs_gnuradio
@pytest.mark.process
def test_registering_spares_another_install(home):
    site = companion.run_in_its_python("import site; print(site.getusersitepackages())")
    Path(site.stdout.strip(), "gnuradio", "tsma").mkdir(parents=True)
    with pytest.raises(RunError, match="holds another install"):
        companion.register()


def test_no_grc_at_all(debian, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RunError, match="not on PATH"):
        companion.register()
    assert_finding(checks.CHECKS["GRC"].examine(), "note", "not installed", "apt install gnuradio")


@pytest.mark.process
def test_a_grcc_that_does_not_name_its_folders(debian, monkeypatch, tmp_path):
    (tmp_path / "grcc").write_text(f"#!{sys.executable}\nprint('Welcome')")
    (tmp_path / "grcc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RunError, match="does not say where"):
        companion.visible_definitions()


@pytest.mark.parametrize(
    ("error", "package"),
    [
        (ModuleNotFoundError(name="paho"), "paho-mqtt"),
        (ImportError(name="matplotlib"), "--force-reinstall matplotlib-base"),
        (ImportError("libhwy.so.1: cannot open shared object file"), "libhwy"),
        (ModuleNotFoundError(name="pmt"), "gnuradio"),
    ],
)
def test_in_conda_the_remedies_are_condas(monkeypatch, tmp_path, error, package):
    (tmp_path / "conda-meta").mkdir()
    for name, value in ("prefix", tmp_path), ("base_prefix", tmp_path), ("executable", "python"):
        monkeypatch.setattr(sys, name, str(value))
    monkeypatch.setattr(remedies, "has_gnuradio", lambda: False)
    assert remedies.explain(error)[1].endswith(f"conda install -c conda-forge {package}")


def test_lost_definitions(monkeypatch, capsys):
    monkeypatch.setattr(companion, "_DEFINITIONS", "tsma_*.lost")
    checks.print_finding("GRC")
    finding = checks.Finding(*json.loads(capsys.readouterr().out))
    assert_finding(finding, "fault", "lost its block definitions", "Install it again")


class Soapy:
    """It has no `Device`, so it cannot be asked for radios, which may search the network."""

    def __init__(self, *drivers):
        self.listModules = lambda: drivers
        self.loadModule = lambda module: None
        self.getLoaderResult = lambda module: {module: ""}


@pytest.mark.parametrize(
    ("soapy", "status", "text", "remedy"),
    [
        (None, "note", "radios cannot be used", "soapysdr"),
        (Soapy(), "note", "no driver", "soapysdr-module-rtlsdr"),
        (Soapy("rtlsdr", "remote"), "ok", "remote, rtlsdr", ""),
    ],
)
def test_the_drivers_are_listed_but_not_asked(monkeypatch, soapy, status, text, remedy):
    monkeypatch.setitem(sys.modules, "SoapySDR", soapy)
    assert_finding(checks.CHECKS["SoapySDR"].examine(), status, text, remedy)


@pytest.mark.parametrize("check", ["Loopback", pytest.param("Flowgraph", marks=needs_gnuradio)])
def test_a_receiver_that_hears_nothing(monkeypatch, check):
    monkeypatch.setattr("gnuradio.tsma.link.Receiver.push", lambda self, *_: [])
    assert_finding(checks.CHECKS[check].examine(), "fault", "and got []", "again")


@pytest.mark.process
def test_other_commands_name_the_remedy_too(damage, root):
    damage({KERNELS: NO_HIGHWAY})
    result = tsma(root, "rx", "scene.sigmf-meta")
    assert result.returncode == 1
    assert result.stderr.startswith("tsma rx: error: the system library libhwy.so.1 is missing")


@pytest.mark.process
def test_a_cpu_for_which_highway_lists_no_target():
    """As on a Raspberry Pi 4. Here Highway is told of one target, which no build contains."""
    script = """
import ctypes
from gnuradio.tsma import _kernels
from gnuradio.tsma.doctor import checks
ctypes.CDLL("libhwy.so.1")._ZN3hwy26SetSupportedTargetsForTestEl(ctypes.c_int64(1 << 40))
print(checks._kernels().status, len(_kernels.vector_targets()))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.split() == ["ok", "1"], result.stderr
