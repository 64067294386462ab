"""Run one workload in block2 with the best symmetry it has (SU(2)), on one thread; print seconds, energy and memory as JSON.

Usage: python block2_su2.py WORKLOAD [MULTIPLETS,...] [STEPS [THRESHOLD]]        Needs: pip install block2
Each workload reaches the `expect` of workloads/su2-WORKLOAD.tn. The time covers the MPO and the sweeps.
"""

import json
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

from pyblock2.driver.core import DMRGDriver, SymmetryTypes

HERE = Path(__file__).parent / "workloads"


def chain(size):
    return [(i, i + 1) for i in range(size - 1)]


def cylinder(length, around, diagonal=False):
    def site(x, y):
        return x * around + y % around

    steps = [(1, 1), (1, -1)] if diagonal else [(1, 0), (0, 1)]
    cells = [(x, y) for x in range(length) for y in range(around)]
    return [(site(x, y), site(x + dx, y + dy)) for x, y in cells for dx, dy in steps if x + dx < length]


def ladder(length):
    return [(2 * x, 2 * x + 1) for x in range(length)] + [(i, i + 2) for i in range(2 * length - 2)]


def spins(size, couplings, twice_spin=1):
    def build(driver):
        driver.initialize_system(n_sites=size, heis_twos=twice_spin, spin=0)
        terms = driver.expr_builder()
        for strength, bonds in couplings:
            for bond in bonds:
                terms.add_term("(T+T)0", sorted(bond), -strength * 3**0.5 / 2)
        return driver.get_mpo(terms.finalize(adjust_order=False), add_ident=False)

    return build


def hubbard(size, bonds, u, electrons):
    def build(driver):
        driver.initialize_system(n_sites=size, n_elec=electrons, spin=0)
        terms = driver.expr_builder()
        for i, j in bonds:
            terms.add_term("(C+D)0", [i, j, j, i], -(2**0.5))
        for site in range(size):
            terms.add_term("((C+(C+D)0)1+D)0", [site] * 4, u)
        return driver.get_mpo(terms.finalize(), add_ident=False)

    return build


def molecule(name):
    def build(driver):
        driver.read_fcidump(str(HERE / name), pg="d2h", iprint=0)
        driver.initialize_system(n_sites=driver.n_sites, n_elec=driver.n_elec, spin=driver.spin, orb_sym=driver.orb_sym)
        return driver.get_qc_mpo(h1e=driver.h1e, g2e=driver.g2e, ecore=driver.ecore, reorder="fiedler", iprint=0)

    return build


# The model, the multiplets kept in each one-way sweep, the most Davidson steps, their threshold, and the noise.
WORKLOADS = {
    "heisenberg": (spins(100, [(1, chain(100))]), [8, 8, 16, 16, 32, 32, 48, 48, 56], 3, 1e-10, [0]),
    "spin1": (spins(100, [(1, chain(100))], 2), [8, 8, 16, 16, 32, 32, 32], 3, 1e-9, [0]),
    "hubbard": (hubbard(32, chain(32), 4, 32), [20, 20, 40, 40, 80, 80, 100, 100, 120, 120], 3, 1e-8, [0]),
    "cylinder-6": (spins(48, [(1, cylinder(8, 6))]), [50, 50, 100, 100, 200, 200, 400, 400], 3, 1e-6, [0]),
    "hubbard-ladder": (hubbard(32, ladder(16), 8, 28), [50] * 6 + [100] * 4 + [200] * 4 + [400] * 4, 4, 1e-7, [1e-4] * 10 + [0]),
    "nitrogen": (molecule("nitrogen.fcidump"), [200] * 7, 6, 1e-5, [1e-3] * 4 + [1e-4] * 2 + [0]),
    "cylinder": (spins(32, [(1, cylinder(8, 4))]), [20, 20, 40, 40, 80, 80, 100, 100], 3, 1e-7, [0]),
}


def ground_state(scratch, build, multiplets, steps, threshold, noises):
    driver = DMRGDriver(scratch=scratch, symm_type=SymmetryTypes.SU2, n_threads=1, stack_mem=6 << 30, fp_codec_cutoff=0.0)
    driver.bw.b.Random.rand_seed(1)
    start = time.perf_counter()
    mpo = build(driver)
    # A molecule starts near its Hartree-Fock occupations; from a random state it gets stuck.
    filled = driver.n_elec // 2 if driver.reorder_idx is not None else 0
    occs = [1.6] * filled + [0.4 * filled / (driver.n_sites - filled)] * (driver.n_sites - filled) if filled else None
    state = driver.get_random_mps(tag="state", bond_dim=multiplets[0], occs=occs)
    sweeps = len(multiplets)
    driver.dmrg(mpo, state, n_sweeps=sweeps, tol=0, bond_dims=multiplets, noises=noises, thrds=[threshold] * sweeps,
                dav_max_iter=steps, cutoff=1e-14, store_wfn_spectra=False)
    seconds = time.perf_counter() - start
    norm = driver.expectation(state, driver.get_identity_mpo(), state)
    return seconds, float(driver.expectation(state, mpo, state) / norm)


if __name__ == "__main__":
    build, multiplets, steps, threshold, noises = WORKLOADS[sys.argv[1]]
    multiplets = [int(m) for m in sys.argv[2].split(",")] if len(sys.argv) > 2 else multiplets
    steps = int(sys.argv[3]) if len(sys.argv) > 3 else steps
    threshold = float(sys.argv[4]) if len(sys.argv) > 4 else threshold
    # block2 writes each environment to a file, which should not cost it the speed of a disk.
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None) as scratch:
        seconds, value = ground_state(scratch, build, multiplets, steps, threshold, noises)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({"seconds": seconds, "value": value, "megabytes": peak}))
