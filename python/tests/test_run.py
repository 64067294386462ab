import multiprocessing
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tnlab

HOPPING = {
    "lattice": {"kind": "chain", "size": 11},
    "model": {"site": "fermion", "hamiltonian": [{"pairs": "t[i][j]*cdag(i)*c(j) + hc"}]},
    "sector": {"N": 2},
    "method": "exact",
    "measure": {"green": {"matrix": "cdag(i)*c(j)"}},
}

DIMER = """
params: {J: 1}
lattice: {kind: chain, size: 2}
model: heisenberg
method: exact
"""


def dimer_energy(coupling: float) -> float:
    return float(tnlab.run(DIMER, {"J": np.float32(coupling)}).values["energy"])


def test_is_the_installed_package_on_a_fast_blas() -> None:
    assert Path(tnlab.__file__).is_relative_to(sys.prefix)
    assert tnlab.run(DIMER, backend="native").backend == "native"


def test_free_fermions_with_a_complex_array_fill_its_lowest_orbitals() -> None:
    random = np.random.default_rng(1)
    upper = np.triu(random.normal(size=(11, 11)) + 1j * random.normal(size=(11, 11)), 1)
    levels, orbitals = np.linalg.eigh(upper + upper.conj().T)
    result = tnlab.run(HOPPING, {"t": np.asfortranarray(upper)})
    assert result.values["energy"] == pytest.approx(levels[:2].sum(), abs=1e-10)
    assert result.values["green"] == pytest.approx(orbitals[:, :2].conj() @ orbitals[:, :2].T, abs=1e-8)
    assert result.errors["green"].shape == (11, 11)


def test_a_short_array_keeps_every_digit() -> None:
    fields = np.array([1 / 3, -2e-9 + 0j])
    model = {"site": "spin-1/2", "hamiltonian": [{"sites": "h[i]*Z(i)"}]}
    result = tnlab.run(DIMER.replace("{J: 1}", "{}"), {"h": fields}, set={"model": model})
    assert result.values["energy"] == pytest.approx(-np.abs(fields).sum(), abs=1e-14)


def test_a_stored_scan_opens_with_its_axes_and_figures() -> None:
    Path("dimer.tn").write_text(DIMER + "scan: {J: [1, 2, 4]}\nfigures: {line: {x: J, y: energy}}")
    tnlab.run(Path("dimer.tn"))
    result = tnlab.load("dimer.tn")
    data = result.to_xarray()
    assert float(data["energy"].sel(J=4)) == pytest.approx(-3)
    assert data["entropy_error"].dims == ("J", "cut")
    assert list(result.figures) == ["line"] and "<svg" in result.figures["line"]
    assert re.match(r"<pre>(converged|finished).*energy.*<img", result._repr_html_(), re.DOTALL)
    Path("dimer.tn").write_text(DIMER)
    with pytest.warns(tnlab.TnWarning, match="has changed since"):
        tnlab.load("dimer.tn")


def test_bad_input_raises_with_its_line_and_cause() -> None:
    with pytest.raises(tnlab.InvalidExperiment, match="heisenberg") as caught:
        tnlab.run(DIMER.replace("heisenberg", "heisenburg"))
    assert (caught.value.line, caught.value.column) == (4, 8)
    with pytest.raises(tnlab.TnError, match="no such file"):
        tnlab.run("missing.tn")


def test_an_unconverged_run_warns() -> None:
    with pytest.warns(tnlab.UnconvergedWarning):
        result = tnlab.run(DIMER, set={"lattice.size": 12, "method": {"kind": "dmrg", "chi": 2, "accuracy": 1e-9}})
    assert result.status == "unconverged" and result.warnings


def test_calls_share_one_worker(monkeypatch: pytest.MonkeyPatch) -> None:
    dimer_energy(1)
    monkeypatch.setenv("TN_NODE", "no second one can start")
    assert [dimer_energy(coupling) for coupling in (2, 4)] == pytest.approx([-1.5, -3])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_has_a_worker_of_its_own() -> None:
    dimer_energy(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        theirs = pool.apply_async(dimer_energy, [8])
        assert [dimer_energy(2), theirs.get(60)] == pytest.approx([-1.5, -6])


def test_a_missing_node_names_the_cure() -> None:
    script = [sys.executable, "-c", "import tnlab; tnlab.run('a.tn')"]
    told = subprocess.run(script, env={**os.environ, "PATH": ""}, capture_output=True, text=True).stderr
    assert re.search("NodeMissing: node is not found.*conda install", told)


def test_an_interrupt_saves_the_work_after_a_progress_bar() -> None:
    Path("long.tn").write_text(
        "lattice: {kind: chain, size: 30}\nmodel: heisenberg\nmethod: {kind: dmrg, chi: 12, sweeps: 500}\nerrors: false"
    )
    # A job in the background starts with interrupts ignored.
    script = "import signal, tnlab; signal.signal(2, signal.default_int_handler); tnlab._progress.DELAY = 0; "
    with subprocess.Popen([sys.executable, "-c", script + "tnlab.run('long.tn')"], stderr=subprocess.PIPE) as child:
        assert child.stderr is not None
        shown = b""
        # A stop may lose the last quarter of a second, so this waits for a whole one.
        while not re.search(rb"%\|.*:0[1-9] +sweep", shown) and (more := os.read(child.stderr.fileno(), 4096)):
            shown += more
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.stderr.read()
    assert tnlab.run("long.tn").stored["reused"]["resumed"] == 1


def test_the_readme_runs(capsys: pytest.CaptureFixture[str]) -> None:
    [code] = re.findall("```python\n(.*?)```", (Path(__file__).parents[2] / "README.md").read_text("utf8"), re.DOTALL)
    exec(code)
    assert re.fullmatch(r"-\d+\.\d+ \S+ converged\n", capsys.readouterr().out)
