"""Which radio drivers are installed. This only looks at files, and never searches for a radio."""

import ctypes
import ctypes.util
import os
import shutil
from pathlib import Path

INSTALL_ALL = "scripts/setup --radios"
INSTALL_UHD = "sudo apt-get install uhd-host && sudo uhd_images_downloader"

# SoapySDR drivers whose module and Debian package have another name than `driver=` takes.
_MODULE_OF = {"lime": "lms7"}
_B200_FIRMWARE = "usrp_b200_fw.hex"


def soapy_modules() -> list[str] | None:
    """The modules that SoapySDR would load, such as "hackrf". None if it is not installed."""
    try:
        soapy = ctypes.CDLL(ctypes.util.find_library("SoapySDR") or "libSoapySDR.so")
    except OSError:
        return None
    soapy.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    paths = soapy.SoapySDR_listModules(ctypes.byref(count))
    names = [Path(os.fsdecode(paths[index])).stem.lower() for index in range(count.value)]
    soapy.SoapySDRStrings_clear(ctypes.byref(paths), count)
    return sorted({name.removeprefix("lib").removesuffix("support") for name in names})


def soapy_advice(driver: str) -> str:
    """What to do when `driver` opened no radio."""
    module = _MODULE_OF.get(driver.lower(), driver.lower())
    installed = soapy_modules() or []
    if module in installed:
        return (
            f"Its driver (soapysdr-module-{module}) is installed, so check the cable, that you may "
            "use the USB device, and that no other program has the radio open"
        )
    return (
        f"SoapySDR has no module {module!r} (it has: {', '.join(installed) or 'none'}). On Debian "
        f"or Ubuntu, install the package soapysdr-module-{module}, or run {INSTALL_ALL}"
    )


def uhd_lack() -> str | None:
    """What a USRP on USB needs that is not installed, if anything."""
    downloader = shutil.which("uhd_images_downloader") or shutil.which("uhd_images_downloader.py")
    if downloader is None:
        return "the package uhd-host, with its USB rules and image downloader, is not installed"
    shared = Path(downloader).parents[1] / "share" / "uhd"
    folders = [shared, *map(Path, filter(None, os.environ.get("UHD_IMAGES_DIR", "").split(":")))]
    if not any(next(folder.rglob(_B200_FIRMWARE), None) for folder in folders):
        return "the firmware and FPGA images, which a B200 loads at every start, were not found"
    return None


def uhd_advice() -> str:
    """What to do when UHD opened no radio."""
    if lack := uhd_lack():
        return f"Here {lack}; run: {INSTALL_UHD}"
    return "uhd-host and its images are installed, so check the cable and the device's address"
