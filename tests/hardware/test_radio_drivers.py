"""Installing the drivers, and what `codeddemix doctor` says of them."""

import os
import shutil
import subprocess

import pytest
from gnuradio.codeddemix.installation import health

from grc_support import ROOT


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_doctor_lists_the_driver_modules_without_loading_them(tmp_path, monkeypatch, capfd):
    for variable in ("SOAPY_SDR_ROOT", "SOAPY_SDR_PLUGIN_PATH"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert health._soapy_drivers().mend.startswith("scripts/setup --radios")
    for name in ("libHackRFSupport.so", "librtlsdrSupport.so", "libLMS7Support.so"):
        (tmp_path / name).write_text("loading this would be reported as an error")
    finding = health._soapy_drivers()
    assert (finding.verdict, finding.detail) == ("ok", "driver modules: hackrf, lms7, rtlsdr")
    assert capfd.readouterr() == ("", "")


def test_doctor_says_what_a_usrp_lacks(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("UHD_IMAGES_DIR", raising=False)
    assert "uhd-host" in health._uhd_support().detail
    program(tmp_path / "bin" / "uhd_images_downloader", "exit 1")
    assert "images" in health._uhd_support().detail and health._uhd_support().verdict == "note"
    program(tmp_path / "share" / "uhd" / "images" / "usrp_b200_fw.hex", "")
    assert health._uhd_support().verdict == "ok"


@pytest.mark.parametrize("options", [[], ["--radios"], ["--dev", "--radios"]])
def test_setup_installs_the_drivers_only_when_asked(tmp_path, options):
    # These stand-ins report nothing installed, and end the script at its first installation.
    program(tmp_path / "bin" / "dpkg-query", "exit 1")
    program(tmp_path / "bin" / "apt-get", 'echo "$@" > asked; exit 7')
    program(tmp_path / "bin" / "sudo", 'exec "$@"')
    (tmp_path / "scripts").mkdir()
    shutil.copy(ROOT / "scripts" / "install-packages", tmp_path / "scripts")
    script = shutil.copy(ROOT / "scripts" / "setup", tmp_path / "scripts")
    path = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
    assert subprocess.run([script, *options], env={"PATH": path}).returncode == 7
    asked = set((tmp_path / "asked").read_text().split())
    radios = {"soapysdr-module-hackrf", "soapysdr-module-rtlsdr", "uhd-host"}
    assert asked & radios == (radios if options else set())
    assert ("xvfb" in asked) == ("--dev" in options)
