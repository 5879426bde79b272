import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file, savemat


@pytest.fixture
def save(tmp_path):
    def save(arrays, kind="npz", attributes=None):
        path = tmp_path / f"field.{kind}"
        if kind == "npy":
            np.save(path, arrays)
        elif kind == "npz":
            np.savez(path, **arrays)
        elif kind == "mat":
            savemat(path, arrays)
        elif kind == "csv":
            columns = np.column_stack([np.ravel(array) for array in arrays.values()])
            header = ";".join(arrays)
            np.savetxt(path, columns, delimiter=";", header=header, comments="", encoding="utf-8")
        elif kind == "h5":
            with h5py.File(path, "w") as file:
                file.update(arrays)
                for name, own in (attributes or {}).items():
                    file[name].attrs.update(own)
        else:
            with netcdf_file(path, "w") as file:
                for name in "yx":
                    file.createDimension(name, 9)
                for name, array in arrays.items():
                    variable = file.createVariable(name, array.dtype, ("y", "x"))
                    variable[:] = array
                    variable._attributes.update((attributes or {}).get(name, {}))
        return path

    return save
