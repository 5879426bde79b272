"""Telling the kind of a file from its first bytes."""

import io
import re
import struct
import zipfile
import zlib
from contextlib import suppress
from itertools import product

from vbhelpers.errors import InputError

DAMAGED = "The file is truncated or damaged. Save or copy it again."
_PARAVIEW = "ParaView can open it and save it as CSV, with File > Save Data."
_EXPORT = "Export x, y, ux and uy as CSV."
_ARRAYS = "If it holds displacements, load them with {} and save them with numpy.savez."
_IMAGES = "If it is a picture, measure the displacements with an image correlation program first."
HEAD = 1000  # bytes, which hold every signature below
IEEE_CODES = 2000  # from here on, the type codes of MATLAB 4 are for the numbers of a VAX or Cray
_NOT_READ = {
    rb".{128}DICM": ("a DICOM file", f"{_IMAGES} {_ARRAYS.format('pydicom')}"),
    rb"II[*+]\0|MM\0[*+]": ("a TIFF file", f"{_IMAGES} {_ARRAYS.format('tifffile')}"),
    rb"(.{4}|.{344})n[+i][12]\0": ("a NIfTI file", _ARRAYS.format("nibabel")),
    rb"\x5c\x01\0\0|\0\0\x01\x5c": ("an Analyze header", _ARRAYS.format("nibabel")),
    rb"NRRD000": ("an NRRD file", _ARRAYS.format("SimpleITK")),
    rb".*\bNDims *= *\d.*\bDimSize *=": ("a MetaImage file", _ARRAYS.format("SimpleITK")),
    rb"PIEH": ("a Middlebury .flo file", _ARRAYS.format("OpenCV's readOpticalFlow")),
    rb"\x89PNG|\xff\xd8\xff|GIF8|BM.{4}\0{4}": ("a binary image (PNG, JPEG, GIF or BMP)", _IMAGES),
    rb".{0,500}<VTKFile|# vtk DataFile": ("a VTK file", _PARAVIEW),
    rb".{0,500}<Xdmf": ("an XDMF file", _PARAVIEW),
    rb"CDF\x05|\x0e\x03\x13\x01": ("64-bit NetCDF (CDF-5) or HDF4", "Convert it with nccopy -4."),
    rb"\$MeshFormat|ply\s+format": ("a Gmsh or PLY mesh", _ARRAYS.format("meshio")),
    rb"(?i)\*HEADING\s.*\*NODE": ("an Abaqus input file", _EXPORT),
    rb"#Insight Transform": ("an ITK transform", _ARRAYS.format("SimpleITK")),
    rb"#!TDV": ("a binary Tecplot file", "Save it as ASCII, in point format."),
    rb"\s*<(\?xml|!DOCTYPE|html|table)": ("XML or a web page", _EXPORT),
    rb'\s*(\{\s*"|\[\s*[\[{])': ("JSON", _EXPORT),
    rb"\x80[\x02-\x05]": ("a pickle, and pickled objects can run code", "Use numpy.savez."),
    rb"# Created by Octave": ("in Octave's own text format", "Save it with save -v7."),
    rb"\xd0\xcf\x11\xe0": ("an old or locked Office document", "Save it as .xlsx or as CSV."),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!": ("compressed", "Unpack it first."),
    rb".{257}ustar": ("a tar archive", "Unpack it first."),
    rb"PAR1|ARROW1|FEA1": ("a Parquet or Feather table", _EXPORT),
    rb"%PDF|SQLite format": ("a PDF document or an SQLite database", _EXPORT),
}


def kind_of(content: bytes) -> str:
    """Return "npy", "npz", "mat", "hdf5", "netcdf", "workbook" or "text", or refuse the file."""
    if content.startswith((b"CDF", b"\x89HDF")) and b"num_el_blk" in content:
        raise InputError(f"The file is an Exodus file. It is not read. {_PARAVIEW}")
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith((b"CDF\x01", b"CDF\x02")):
        return "netcdf"
    # HDF5 may follow a block that is the user's own, of 512 bytes or any higher power of two.
    starts = [0, *(512 * 2**doublings for doublings in range(len(content).bit_length()))]
    if any(content.startswith((b"\x89HDF", b"MATLAB 7.3"), start) for start in starts):
        return "hdf5"
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _kind_of_zip(content)
    if content.startswith(b"MATLAB 5.0") or is_matlab_4(content):
        return "mat"
    heads = [content[:HEAD]]
    with suppress(zlib.error):  # unpacking a .nii.gz would not help, so name what is inside
        heads.insert(0, zlib.decompressobj(wbits=16 + zlib.MAX_WBITS).decompress(content, HEAD))
    for head, (start, (kind, cure)) in product(heads, _NOT_READ.items()):
        if re.match(start, head, re.DOTALL):
            raise InputError(f"The file is {kind}. It is not read. {cure}")
    return "text"


def is_matlab_4(content: bytes) -> bool:
    """Version 4 has no signature: it opens with a type code, a shape, a flag and a name."""
    start = struct.calcsize("<5I")
    for order in "<>" if len(content) > start else "":
        code, _, _, imaginary, length = struct.unpack_from(f"{order}5I", content)
        name = content[start : start + min(length, HEAD)]
        if code < IEEE_CODES and imaginary < 2 and re.fullmatch(rb"[ -~]+\0", name):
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
    if any(member.endswith("data.pkl") for member in members):
        raise InputError(f"The file is PyTorch's, and is not read. {_ARRAYS.format('torch')}")
    raise InputError("The file is a zip archive. Unpack it, and name one file from it.")
