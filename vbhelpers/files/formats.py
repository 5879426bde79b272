"""Telling the kind of a file from its first bytes."""

import io
import re
import struct
import zipfile

from vbhelpers.errors import InputError

DAMAGED = "The file is truncated or damaged. Save or copy it again."
_PARAVIEW = "ParaView can open it and save it as CSV, with File > Save Data."
_EXPORT = "Export x, y, ux and uy as CSV."
_IMAGES = "Measure the displacements with an image correlation program first."
_NOT_READ = {
    rb"(?s).{0,500}<VTKFile|# vtk DataFile": ("a VTK file", _PARAVIEW),
    rb"(?s).{0,500}<Xdmf": ("an XDMF file", _PARAVIEW),
    rb"CDF[\x01\x02\x05]": ("an Exodus or NetCDF file", _PARAVIEW),
    rb"#!TDV": ("a binary Tecplot file", "Save it as ASCII, in point format."),
    rb"\s*<(\?xml|!DOCTYPE|html)": ("XML or a web page", _EXPORT),
    rb'\s*(\{\s*"|\[\s*[\[{])': ("JSON", _EXPORT),
    rb"\x80[\x02-\x05]": ("a pickle, and pickled objects can run code", "Use numpy.savez."),
    rb"# Created by Octave": ("in Octave's own text format", "Save it with save -v7."),
    rb"\xd0\xcf\x11\xe0": ("an old or locked Office document", "Save it as .xlsx or as CSV."),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!": ("compressed", "Unpack it first."),
    rb"(?s)\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|.{128}DICM": ("a binary image", _IMAGES),
    rb"PAR1|%PDF": ("Parquet or PDF", _EXPORT),
}


def kind_of(content: bytes) -> str:
    """Return "npy", "npz", "mat", "hdf5", "workbook" or "text", or say what else the file is."""
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    # HDF5 may follow a block that is the user's own, of 512 bytes or any higher power of two.
    starts = [0, *(512 * 2**doublings for doublings in range(len(content).bit_length()))]
    if any(content.startswith((b"\x89HDF", b"MATLAB 7.3"), start) for start in starts):
        return "hdf5"
    if content.startswith(b"MATLAB 5.0") or is_matlab_4(content):
        return "mat"
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _kind_of_zip(content)
    for start, (kind, cure) in _NOT_READ.items():
        if re.match(start, content[:1000]):
            raise InputError(f"The file is {kind}. It is not read. {cure}")
    return "text"


def is_matlab_4(content: bytes) -> bool:
    """Version 4 has no signature: it opens with a type code, a shape, a flag and a name."""
    for order in "<>" if len(content) > 20 else "":
        code, _, _, imaginary, length = struct.unpack_from(f"{order}5I", content)
        name = content[20 : 20 + min(length, 100)]
        if code < 2000 and imaginary < 2 and re.fullmatch(rb"[ -~]+\0", name):
            return True
    return False


def _kind_of_zip(content: bytes) -> str:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(DAMAGED) from error
    if "xl/workbook.xml" in members:
        return "workbook"
    if all(member.endswith(".npy") for member in members):
        return "npz"
    if "content.xml" in members or "xl/workbook.bin" in members:
        raise InputError("Of workbooks, only .xlsx is read. Save this one as .xlsx or as CSV.")
    raise InputError("The file is a zip archive. Unpack it, and name one file from it.")
