"""Run one DMRG workload in block2, on one thread; print its solver time, energy and peak memory as JSON.

Usage: python block2_peer.py WORKLOAD [STEPS [THRESHOLD]]        Needs: pip install block2
Each workload matches the .tn file of the same name, with the same abelian symmetries and bond dimensions.
"""

import json
import os
import resource
import sys
import tempfile
import time

from pyblock2.driver.core import DMRGDriver, SymmetryTypes

# block2 drops each eigenvalue of the density matrix below its cutoff; the workloads bound their sum.
CUTOFF = 1e-14


def chain(size):
    return [(i, i + 1) for i in range(size - 1)]


def cylinder_bonds(length, around):
    along = [(i, i + around) for i in range((length - 1) * around)]
    return along + [(x * around + y, x * around + (y + 1) % around) for x in range(length) for y in range(around)]


def heisenberg(driver, size, bonds, twice_spin):
    driver.initialize_system(n_sites=size, heis_twos=twice_spin, heis_twosz=0)
    terms = driver.expr_builder()
    for bond in bonds:
        for names, weight in [("PM", 0.5), ("MP", 0.5), ("ZZ", 1.0)]:
            terms.add_term(names, sorted(bond), weight)
    return terms.finalize()


def ising(driver, size):
    driver.initialize_system(n_sites=size, pauli_mode=True)
    terms = driver.expr_builder()
    for bond in chain(size):
        terms.add_term("ZZ", list(bond), -1.0)
    for site in range(size):
        terms.add_term("X", [site], -1.0)
    return terms.finalize(adjust_order=False)


def hubbard(driver, size):
    driver.initialize_system(n_sites=size, n_elec=size, spin=0)
    terms = driver.expr_builder()
    for i, j in chain(size):
        for names in ["cd", "CD"]:
            terms.add_term(names, [i, j, j, i], -1.0)
    for site in range(size):
        terms.add_term("cdCD", [site] * 4, 4.0)
    return terms.finalize()


SGB, SZ = SymmetryTypes.SGB, SymmetryTypes.SZ

# The symmetry, the model, chi for each sweep there and back, and the fastest settings found that meet the workload's
# `expect`: the random start, the most Davidson steps, and their threshold on the squared residual.
WORKLOADS = {
    "heisenberg": (SGB, lambda d: heisenberg(d, 100, chain(100), 1), [16, 32, 64, 128, 256, 256], {"bond_dim": 16}, 3, 1e-10),
    "spin1": (SGB, lambda d: heisenberg(d, 100, chain(100), 2), [10, 20, 100, 100, 200], {"bond_dim": 10}, 3, 1e-9),
    "ising-dense": (SGB, lambda d: ising(d, 100), [16, 32, 64, 64], {"bond_dim": 16}, 4, 1e-10),
    "hubbard": (SZ, lambda d: hubbard(d, 32), [50, 100, 200, 400, 400], {"bond_dim": 4, "occs": [1] * 32}, 3, 1e-8),
    "cylinder": (SGB, lambda d: heisenberg(d, 32, cylinder_bonds(8, 4), 1), [64, 128, 256, 512, 512], {"bond_dim": 2}, 2, 1e-7),
}


def ground_state(scratch, symmetry, model, chis, start_state, steps, threshold):
    driver = DMRGDriver(scratch=scratch, symm_type=symmetry, n_threads=1, stack_mem=2 << 30, fp_codec_cutoff=0.0)
    driver.bw.b.Random.rand_seed(1)
    mpo = driver.get_mpo(model(driver), add_ident=False)
    state = driver.get_random_mps(tag="state", **start_state)
    # A sweep of block2 goes one way.
    dims = [chi for chi in chis for _ in range(2)]
    start = time.perf_counter()
    driver.dmrg(
        mpo,
        state,
        n_sweeps=len(dims),
        tol=0,
        bond_dims=dims,
        noises=[0],
        thrds=[threshold] * len(dims),
        dav_max_iter=steps,
        cutoff=CUTOFF,
        store_wfn_spectra=False,
    )
    seconds = time.perf_counter() - start
    return seconds, float(driver.expectation(state, mpo, state) / driver.expectation(state, driver.get_identity_mpo(), state))


if __name__ == "__main__":
    *workload, steps, threshold = WORKLOADS[sys.argv[1]]
    steps = int(sys.argv[2]) if len(sys.argv) > 2 else steps
    threshold = float(sys.argv[3]) if len(sys.argv) > 3 else threshold
    # block2 writes each environment to a file, which should not cost it the speed of a disk.
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None) as scratch:
        seconds, value = ground_state(scratch, *workload, steps, threshold)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": seconds, "value": value, "megabytes": peak}))
