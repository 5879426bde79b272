"""Listing the arrays in NumPy, MATLAB and HDF5 files, and unpacking only those that are used."""

import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import compress
from pathlib import PurePosixPath
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from vbhelpers.errors import InputError
from vbhelpers.files._attributes import strings, unapplied, unit_of, unpacked
from vbhelpers.files.formats import DAMAGED, is_matlab_4, kind_of
from vbhelpers.files.names import is_motion, role

MOST_CELLS = 10_000  # a longer cell or struct array has an entry for each point, not each step
CELL_BYTES = 200  # what Python needs for an entry of a cell array, even an empty one
SMALL_BYTES = 20_000_000  # a struct up to this size is searched even if a field is at hand
NETCDF_FILLS = {"b": -127, "h": -32767, "i": -2147483647}  # of integers that were never written
UNREAD = (0,)  # the shape of an array that is known by its name alone


class Array(NamedTuple):
    """An array of real numbers, without its axes of length one, that is not unpacked yet."""

    name: str
    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]
    unit: str = ""
    dimensions: tuple[str, ...] = ()  # the names of the axes, if the file gives them
    notes: tuple[str, ...] = ()  # what the user must hear if the array is used


@dataclass
class Contents:
    """The arrays and texts of a file under their dotted paths, and what had to be passed over."""

    limit: int
    spent: int = 0
    arrays: list[Array] = field(default_factory=list)
    texts: list[tuple[str, list[str]]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)

    def spend(self, name: str, size: int) -> None:
        """Count the bytes that are about to be unpacked."""
        if self.spent + size > self.limit:
            raise InputError(
                f'"{name}" unpacks to {size / 1e6:,.0f} MB, which takes the file past the limit '
                f"of {self.limit // 10**6} MB. Save only the positions and displacements of one "
                "load step."
            )
        self.spent += size

    def offer(
        self, name: str, shape: tuple[int, ...], size: int, load: Callable[[], Any], **more: Any
    ) -> None:
        """List an array that takes `size` bytes once it is loaded. `more` is as in `Array`."""

        @cache
        def unpack() -> NDArray[Any]:
            self.spend(name, size)
            with reporting_damage():
                array: NDArray[Any] = np.squeeze(load())
            if array.dtype.kind not in "biuf":
                raise InputError(f'"{name}" does not hold real numbers. Save its real part.')
            return array

        is_long = [length != 1 for length in shape]
        more["dimensions"] = tuple(compress(more.get("dimensions", ()), is_long))
        if math.prod(shape):
            self.arrays.append(Array(name, tuple(compress(shape, is_long)), unpack, **more))

    def _pass_over(self, name: str, message: str) -> None:
        """Note what cannot be read. A field stays on the list, so that no other takes its place."""

        def refuse() -> NoReturn:
            raise InputError(message)

        self.passed_over.append(message)
        if is_motion(last := name.rpartition(".")[2]) or role(last, decorated=True):
            self.arrays.append(Array(name, UNREAD, refuse))

    def add(self, name: str, value: Any) -> None:
        """List the arrays and texts inside a value that is in memory."""
        if not isinstance(value, np.ndarray):
            self._pass_over(name, _not_plain(name, "a sparse matrix"))
        elif value.dtype.hasobject and value.size > MOST_CELLS:
            self._pass_over(name, _not_plain(name, "a cell array with too many entries"))
        elif value.dtype.names:
            for inner in value.dtype.names:
                self.add(f"{name}.{inner}", value[inner])
        elif value.dtype.hasobject:
            entries = value.ravel(order="F")
            if all(np.asarray(entry).dtype.kind == "U" for entry in entries):
                self.texts.append((name, ["".join(np.ravel(entry)) for entry in entries]))
                return
            for number, entry in enumerate(entries, 1):
                self.add(f"{name}{{{number}}}" if value.size > 1 else name, entry)
        elif value.dtype.kind in "US":
            self.texts.append((name, strings(value.ravel()[:MOST_CELLS])))
        else:
            self.offer(name, value.shape, 0, lambda: value)

    def search(self, name: str, size: int, load: Callable[[], Any]) -> None:
        """Unpack a value that can only be listed whole, if there is room."""
        try:
            self.spend(name, size)
            self.add(name, load())
        except InputError as error:
            self._pass_over(name, str(error))
        except MemoryError:
            self._pass_over(name, f'"{name}" does not fit in memory: save the field alone.')


def _not_plain(name: str, kind: str) -> str:
    return f'"{name}" is {kind}, and is not read. Save it in this file as a plain array.'


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn the dozen kinds of error by which the libraries report damage into one."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise InputError("The arrays do not fit in memory. Save one load step alone.") from None
    except Exception as error:
        raise InputError(DAMAGED) from error


def list_contents(content: bytes, limit: int, suffices: Callable[[Contents], bool]) -> Contents:
    """Return what a file holds. Large structs stay packed once the rest `suffices`."""
    contents = Contents(limit)
    kind = kind_of(content)
    with reporting_damage():
        if kind == "npy":
            _list_npy(contents, "array", lambda: io.BytesIO(content))
        elif kind == "npz":
            archive = zipfile.ZipFile(io.BytesIO(content))
            for member in archive.namelist():
                _list_npy(contents, member.removesuffix(".npy"), partial(archive.open, member))
        elif kind == "mat":
            _list_mat(contents, content, suffices)
        elif kind == "netcdf":
            _list_netcdf(contents, content)
        else:
            import h5py

            file = h5py.File(io.BytesIO(content))
            _list_hdf5(contents, "", file, content.startswith(b"MATLAB"), set())
    return contents


def _list_npy(contents: Contents, name: str, opened: Callable[[], Any]) -> None:
    stream, npy = opened(), np.lib.format
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    size = math.prod(shape) * dtype.itemsize

    def load() -> Any:
        return npy.read_array(opened(), allow_pickle=False)

    if dtype.hasobject:
        contents._pass_over(
            name,
            f'"{name}" holds pickled objects, which are not read because they can run code. '
            "Save plain arrays, with numpy.savez(path, x=x, y=y, ux=ux, uy=uy).",
        )
    elif dtype.kind in "USV":
        contents.search(name, size, load)
    else:
        contents.offer(name, shape, size, load)


def _list_mat(contents: Contents, content: bytes, suffices: Callable[[Contents], bool]) -> None:
    from scipy.io import loadmat, whosmat

    def load(part: bytes, name: str) -> Any:
        return loadmat(io.BytesIO(part), variable_names=[name])[name]

    if is_matlab_4(content):  # flat and never compressed
        for name, value in loadmat(io.BytesIO(content)).items():
            contents.add(name, value)
        return
    nested = []
    for part, size in _variables(content):
        try:
            ((name, shape, kind),) = whosmat(io.BytesIO(part))
        except TypeError:  # SciPy finds no shape in an object
            name, shape, kind = "", (), "opaque"
        if kind in ("struct", "cell", "char", "object"):
            nested.append((size + CELL_BYTES * math.prod(shape), name, part))
        elif kind == "opaque":
            contents.passed_over.append(
                "MATLAB objects such as tables are not read: use writetable, or save plain arrays."
            )
        elif kind == "sparse":
            contents._pass_over(name, _not_plain(name, "a sparse matrix"))
        elif kind != "function" and not name.startswith("__"):
            contents.offer(name, shape, size, partial(load, part, name))
    for size, name, part in sorted(nested):
        if size > SMALL_BYTES and suffices(contents):
            contents.passed_over.append(f'"{name}" is large, and was not searched.')
        else:
            contents.search(name, size, partial(load, part, name))


def _variables(content: bytes) -> Iterator[tuple[bytes, int]]:
    """Yield each variable of a version 5 to 7 file as a file of its own, with its unpacked size.

    SciPy tells only the outer shape. The tag in front of a variable counts all its bytes.
    """
    header, start, compressed = content[:128], 128, 15
    tag = "<II" if header.endswith(b"IM") else ">II"
    if len(header) < start:
        raise InputError(DAMAGED)
    while start < len(content):
        kind, size = struct.unpack_from(tag, content, start)
        element = content[start : (start := start + 8 + size)]
        if start > len(content):
            raise InputError(DAMAGED)
        if kind == compressed:
            _, size = struct.unpack(tag, zlib.decompressobj().decompress(element[8:], 8))
        yield header + element, size


def _list_netcdf(contents: Contents, content: bytes) -> None:
    """NetCDF 3 is flat and never compressed. NetCDF 4 is HDF5."""
    from scipy.io import netcdf_file

    file = netcdf_file(io.BytesIO(content))
    _list_units(contents, "", file._attributes)
    for name, variable in file.variables.items():
        attributes, fill = variable._attributes, NETCDF_FILLS.get(variable.typecode(), ())
        load = partial(unpacked, variable.data, attributes, fill)
        more = {"unit": unit_of(attributes), "dimensions": variable.dimensions}
        if variable.typecode() != "c":
            contents.offer(name, variable.shape, 0, load, notes=unapplied(name, attributes), **more)


def _list_units(contents: Contents, name: str, attributes: Mapping[str, Any]) -> None:
    """List the attributes that state the units of a whole file, group or table."""
    for key in attributes:
        if "unit" in key.lower():
            contents.texts.append((f"{name}.{key}", strings(attributes[key])))
        elif "meta" in key.lower():  # metadata are often JSON
            text = " ".join(strings(attributes[key]))
            entries = re.findall(r'(?i)"(\w*unit\w*)": *"([^"]*)"', text)
            contents.texts += [(f"{name}.{inner}", [unit]) for inner, unit in entries]


def _list_hdf5(contents: Contents, name: str, node: Any, matlab: bool, seen: set[int]) -> None:
    """MATLAB 7.3 is HDF5 with the axes reversed, and with references for the entries of cells."""
    import h5py

    if kind := _unreadable(node):
        contents._pass_over(name, _not_plain(name, kind))
        return
    address = h5py.h5o.get_info(node.id).addr
    if address in seen or isinstance(node, h5py.Datatype) or node.attrs.get("MATLAB_empty"):
        return
    if isinstance(node, h5py.Group):
        seen.add(address)  # links and references can form a loop
        _list_units(contents, name, node.attrs)
        for key, member in _members(node):
            _list_hdf5(contents, f"{name}.{key}".lstrip("."), member, matlab, seen)
    elif not node.size or "not a netCDF variable" in str(node.attrs.get("NAME")):
        return
    elif h5py.check_ref_dtype(node.dtype):
        seen.add(address)
        for number, entry in enumerate(np.ravel(node[()]), 1):
            label = f"{{{number}}}" if node.size > 1 else ""
            _list_hdf5(contents, name + label, node.file[entry], matlab, seen)
    elif node.attrs.get("MATLAB_class") in (b"char", "char"):
        rows = lambda: np.array(["".join(map(chr, row)) for row in node[()].T])  # noqa: E731
        contents.search(name, node.nbytes, rows)
    elif h5py.check_string_dtype(node.dtype):
        contents.search(name, node.nbytes, lambda: np.array(strings(node[()])))
    elif node.dtype.names:
        _list_units(contents, name, node.attrs)
        contents.passed_over += unapplied(name, node.attrs, is_table=True)
        contents.search(name, node.nbytes, lambda: node[()])
    elif matlab:
        contents.offer(name, node.shape[::-1], node.nbytes, lambda: node[()].T)
    else:
        fill = () if node.fillvalue in (0, 1) else node.fillvalue  # those are usual values
        headers = [key for key in node.attrs if re.fullmatch("(?i)columns|col(umn)?_?names", key)]
        contents.texts += [(name, strings(node.attrs[key])) for key in headers]
        unit = unit_of(node.attrs)
        if not unit and node.parent != node.file:  # a group's unit holds for its members
            unit = unit_of(node.parent.attrs, exactly=True)
        axes = [PurePosixPath(axis[0].name).name if axis else axis.label for axis in node.dims]
        load = lambda: unpacked(node[...], node.attrs, fill)  # noqa: E731
        notes = unapplied(name, node.attrs)
        contents.offer(name, node.shape, node.nbytes, load, unit=unit, dimensions=axes, notes=notes)


def _unreadable(node: Any) -> str:
    """Say what a node is, if it cannot be read. Even its shape may open another file."""
    import h5py

    if node is None:
        return "a link to another file, to another link or to nothing"
    if "MATLAB_sparse" in node.attrs or "MATLAB_object_decode" in node.attrs:
        return "a sparse matrix or a MATLAB object"
    if not isinstance(node, h5py.Dataset):
        return ""
    if node.is_virtual or node.external:
        return "a virtual dataset" if node.is_virtual else "stored in another file"
    storage = node.id.get_create_plist()
    filters = [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]
    if not all(map(h5py.h5z.filter_avail, filters)):
        return "compressed with a plug-in for HDF5"
    if h5py.check_ref_dtype(node.dtype) and (node.size or 0) > MOST_CELLS:
        return "a cell array with too many entries"
    return "complex" if node.dtype.names == ("real", "imag") else ""


def _members(group: Any) -> Iterator[tuple[str, Any]]:
    """Yield what a group holds by name, with None for a link that might lead out of the file."""
    import h5py

    for key in group:
        link = group.get(key, getlink=True)
        path = PurePosixPath(link.path if isinstance(link, h5py.SoftLink) else key)
        node = group.file if path.root else group
        for part in path.relative_to(path.root).parts:
            step = node.get(part, getlink=True) if isinstance(node, h5py.Group) else None
            node = node[part] if isinstance(step, h5py.HardLink) else None
        # The target of a soft link is listed under its own name, which may say as much.
        says_more = (role(key) or key) != (role(path.name) or path.name)
        is_listed = isinstance(link, h5py.SoftLink) and node is not None
        is_listed = is_listed and (isinstance(node, h5py.Group) or not says_more)
        if not is_listed and not key.startswith("#"):  # names with # are MATLAB's own store
            yield key, node
