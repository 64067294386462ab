"""Prints as JSON what numpy, h5py and csv find in NAME.npz, NAME.h5 and NAME.csv."""
import csv
import json
import sys

import h5py
import numpy


def plain(array):
    array = numpy.asarray(array)
    if numpy.iscomplexobj(array):
        return {"re": plain(array.real), "im": plain(array.imag)}
    return numpy.where(numpy.isnan(array), None, array).tolist()


def vector(arrays):
    """The state as one vector, with the first site running slowest."""
    state = numpy.ones((1, 1))
    for site in range(sum(name.startswith("state/") for name in arrays)):
        tensor = arrays[f"state/{site}"]
        state = numpy.tensordot(state, tensor, 1).reshape(-1, tensor.shape[2])
    return plain(state.ravel().astype(complex))


def found(arrays, about):
    return {"arrays": {name: plain(a) for name, a in arrays.items()}, "about": json.loads(about), "vector": vector(arrays)}


stem = sys.argv[1]
npz = dict(numpy.load(stem + ".npz", allow_pickle=False))
about = str(npz.pop("about"))
with h5py.File(stem + ".h5") as file, open(stem + ".csv", newline="", encoding="utf8") as table:
    sets = {f"{group}/{name}": file[group][name] for group in file for name in file[group]}
    scales = {
        name: [[axis.label, [plain(scale) for scale in axis.values()]] for axis in data.dims]
        for name, data in sets.items()
        if name.startswith("values/") and data.shape
    }
    hdf5 = found({name: data[()] for name, data in sets.items()}, file.attrs["about"])
    print(json.dumps({"npz": found(npz, about), "hdf5": hdf5, "scales": scales, "rows": list(csv.DictReader(table))}))
