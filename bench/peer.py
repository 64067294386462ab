"""Run one benchmark workload in TeNPy; print its solver time, result and peak memory as JSON.

Usage: python peer.py WORKLOAD [SIZE]        Needs: pip install physics-tenpy
Each workload matches the .tn file of the same name. SIZE overrides its param L.
Set OMP_NUM_THREADS=1 and OPENBLAS_NUM_THREADS=1 for a one-thread comparison.
"""

import json
import logging
import resource
import sys
import time
import warnings

CUTOFF = 1e-14


def ground_state(model, product, chis, steps):
    """`steps` is the fewest Lanczos steps with which TeNPy still meets the workload's `expect`."""
    from tenpy.algorithms.dmrg import TwoSiteDMRGEngine
    from tenpy.networks.mps import MPS

    lattice = model.lat
    psi = MPS.from_product_state(lattice.mps_sites(), product, bc="finite", unit_cell_width=lattice.mps_unit_cell_width)
    options = {
        "mixer": False,
        "combine": True,
        "max_trunc_err": 1.0,
        "lanczos_params": {"N_min": 2, "N_max": steps},
        "diag_method": "lanczos",
        "trunc_params": {"trunc_cut": CUTOFF**0.5, "svd_min": 1e-14},
    }
    start = time.perf_counter()
    engine = TwoSiteDMRGEngine(psi, model, options)
    for chi in chis:
        engine.trunc_params["chi_max"] = chi
        engine.sweep()
    seconds = time.perf_counter() - start
    return seconds, float(model.H_MPO.expectation_value(psi) / abs(psi.overlap(psi)))


def spins(**extra):
    from tenpy.models.spins import SpinModel

    return SpinModel({"Jx": 1.0, "Jy": 1.0, "Jz": 1.0, "conserve": "Sz", "bc_MPS": "finite", **extra})


def heisenberg(size=100):
    return ground_state(spins(lattice="Chain", L=size, S=0.5), ["up", "down"] * (size // 2), [16, 32, 64, 128, 256, 256], 4)


def spin1(size=100):
    return ground_state(spins(lattice="Chain", L=size, S=1.0), ["up", "down"] * (size // 2), [10, 20, 100, 100, 200], 3)


def ising_dense(size=100):
    from tenpy.models.tf_ising import TFIChain

    model = TFIChain({"L": size, "J": 1.0, "g": 1.0, "conserve": None, "bc_MPS": "finite"})
    return ground_state(model, ["up"] * size, [16, 32, 64, 64], 5)


def hubbard(size=32):
    from tenpy.models.hubbard import FermiHubbardChain

    model = FermiHubbardChain({"L": size, "t": 1.0, "U": 4.0, "cons_N": "N", "cons_Sz": "Sz", "bc_MPS": "finite"})
    return ground_state(model, ["up", "down"] * (size // 2), [50, 100, 200, 400, 400], 5)


def cylinder(size=8):
    model = spins(lattice="Square", Lx=size, Ly=4, bc_y="cylinder", S=0.5)
    neel = ["up" if (x + y) % 2 == 0 else "down" for x in range(size) for y in range(4)]
    return ground_state(model, neel, [64, 128, 256, 512, 512], 2)


if __name__ == "__main__":
    from tenpy.tools import optimization

    optimization.set_level(3)
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    workloads = [heisenberg, spin1, ising_dense, hubbard, cylinder]
    run = {w.__name__.replace("_", "-"): w for w in workloads}[sys.argv[1]]
    seconds, value = run(*map(int, sys.argv[2:]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": seconds, "value": value, "megabytes": peak}))
