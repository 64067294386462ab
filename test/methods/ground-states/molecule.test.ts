import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseFcidump } from '../../../src/language/molecule/fcidump';
import { excitation } from '../../../src/model/molecule/integrals';
import { expectationValues } from '../../../src/networks/measures/measure';
import { readExperiment } from '../../../src/run/input/read';
import { Run } from '../../../src/run/run';
import { encodeState, readState } from '../../../src/run/storage/state-file';
import { useFolder } from '../../support/folder';
import { assertClose, experimentOf, solve } from '../../support/run';

const dumpOf = (name: string) => readFileSync(join(__dirname, `../../cases/molecules/${name}.fcidump`), 'utf8');

/** Four electrons in five orbitals, whose ORBSYM is 3,0,2,0,3 in PySCF's numbers. The answers are its full CI. */
const METHYLENE = dumpOf('methylene');
const [TRIPLET, SINGLET, OPEN_SINGLET, CATION] = [-38.4431545258, -38.3738142323, -38.3373808689, -38.1126485592];

const withOrbsym = (labels: string) => METHYLENE.replace(/ORBSYM=.*/, `ORBSYM=${labels}`);

describe('a molecule', () => {
  const { path, write } = useFolder();
  function textOf(dump: string, rest: string) {
    write('a.fcidump', dump);
    return `model: {kind: molecule, file: a.fcidump}\n${rest}`;
  }
  const solved = (dump: string, rest: string) => solve(textOf(dump, rest), [], path('a.tn'));

  for (const method of ['dmrg', 'exact']) {
    it(`has the singlet that MS2 asks for, though a triplet is lower, and its density matrix (${method})`, () => {
      const file = path('a.tn');
      const run = new Run(experimentOf(textOf(METHYLENE, `method: ${method}`), [], file), { file });
      assert.ok([...run.events()].length > 0);
      const { values, status } = run.result();
      assert.equal(status, 'converged');
      assertClose([values.energy, values.total_spin], [SINGLET, 0], 1e-9);
      assertClose(values.natural_occupations, [1.987467128, 1.742436936, 0.25476763, 0.008663878, 0.006664428], 1e-6);
      const firstRow = [1.987345756, 0, 0, 0, -0.015497018];
      assertClose((values.density_matrix as number[][])[0], firstRow, 1e-6);
      const stored = readState(write('a.state', Buffer.concat(encodeState(run.state()!))));
      const means = expectationValues(
        stored,
        firstRow.map((_, j) => excitation(0, j)),
      );
      assertClose(
        means.map(({ re }) => re),
        firstRow,
        1e-6,
        "in the file's order, the stored state",
      );
    });
  }

  const sectors: [orbsym: string, sector: string, energy: number, spin: number][] = [
    ['3,0,2,0,3', 'S: 1', TRIPLET, 1],
    ['3,0,2,0,3', 'Sz: 0', TRIPLET, 1],
    ['3,0,2,0,3', 'S: 1, Sz: -1', TRIPLET, 1],
    ['3,0,2,0,3', 'N: 3', CATION, 0.5],
    ['3,0,2,0,3', 'irrep: 2', OPEN_SINGLET, 0],
    // Molpro's numbers, in which B1 is 2 too.
    ['3,1,2,1,3', 'irrep: 2', OPEN_SINGLET, 0],
    ['3,1,2,1,3', 'irrep: 1', SINGLET, 0],
    // The triplet has another irrep than the first orbitals filled, and this file does not say so.
    ['5*1', 'Sz: 0', TRIPLET, 1],
  ];
  for (const [orbsym, sector, energy, spin] of sectors) {
    it(`has the level of {${sector}} with ORBSYM=${orbsym}`, () => {
      const { values } = solved(withOrbsym(orbsym), `sector: {${sector}}\nmethod: dmrg\nerrors: false`);
      assertClose([values.energy, values.total_spin], [energy, spin], 1e-8);
    });
  }

  it('finds a singlet far above the triplet', () => {
    // Two electrons in two orbitals: the triplet is at J - K, and the lowest singlet at J + K.
    const dump = '$FCI NORB=2, NELEC=2 /\n9 1 1 1 1\n9 2 2 2 2\n1.0D0 1 1 2 2\n3 1 2 1 2\n-7 1 0 0 0\n0 0 0 0 0';
    assertClose(solved(dump, 'method: exact').values.energy, 4, 1e-9);
  });

  it('passes over an ORBSYM that its integrals break, with a warning', () => {
    const { values, warnings } = solved(withOrbsym('1,2,3,4,1'), 'method: exact');
    assertClose(values.energy, SINGLET, 1e-9);
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['bad-symmetry'],
    );
  });

  it('states an error that covers what a small chi misses', () => {
    for (const chi of [4, 8]) {
      const { values, errors } = solved(
        dumpOf('oxygen'),
        `sector: {S: 1, irrep: 1}\nmethod: {kind: dmrg, chi: ${chi}}`,
      );
      const missed = Number(values.energy) + 147.7247069445;
      assert.ok(missed > 1e-4 && missed < Number(errors.energy), `${missed} is missed, and ${errors.energy} stated`);
    }
  });

  it('widens its bonds until it meets an accuracy, with an error that holds', () => {
    // A metal of ten orbitals in which all hop to all, so that no order makes the bonds narrow.
    const lines = [...Array(10).keys()].flatMap((i) =>
      [...Array(i + 1).keys()].flatMap((j) => [
        `${0.3 / (1 + i - j)} ${i + 1} ${i + 1} ${j + 1} ${j + 1}`,
        `${i === j ? 0.2 * i : 0.1 * Math.sin(7 * i + j * j)} ${i + 1} ${j + 1} 0 0`,
      ]),
    );
    const dump = ['&FCI NORB=10,NELEC=8,MS2=0 &END', ...lines, '0 0 0 0 0', ''].join('\n');
    const { status, values, errors } = solved(dump, 'method: {kind: dmrg, accuracy: 1e-7}');
    const missed = Number(values.energy) - Number(solved(dump, 'method: exact\nerrors: false').values.energy);
    assert.deepEqual([status, Number(values.chi) > 180], ['converged', true]);
    assert.ok(missed > -1e-10 && missed < Number(errors.energy), `${missed} is missed, and ${errors.energy} stated`);
  });

  it('is unconverged if its chi cannot meet the accuracy', () => {
    const { status } = solved(
      dumpOf('oxygen'),
      'sector: {S: 1, irrep: 1}\nmethod: {kind: dmrg, chi: 4, accuracy: 1e-4}',
    );
    assert.equal(status, 'unconverged');
  });

  const refusals: [rest: string, message: RegExp][] = [
    ['sector: {S: 0.5}\nmethod: dmrg', /4 electrons in 5 orbitals cannot have S = 0.5/],
    ['sector: {S: 1, Sz: 2}\nmethod: dmrg', /cannot have Sz = 2/],
    ['sector: {irrep: 5}\nmethod: dmrg', /the irreps are 0, 1, 2, 3/],
    ['sector: {N: 1}\nmethod: {kind: exact, states: 6}', /has only 5/],
    ['method: idmrg', /cannot solve a molecule; use dmrg, exact/],
    ['lattice: {kind: chain, size: 5}\nmethod: dmrg', /takes no lattice/],
  ];
  for (const [rest, message] of refusals) {
    it(`is refused with ${JSON.stringify(rest)}`, () =>
      assert.match(readExperiment(path('a.tn'), textOf(METHYLENE, rest)).diagnostics[0].message, message));
  }
});

describe('a FCIDUMP', () => {
  const HEADER = ' &FCI NORB= 2,NELEC= 2,MS2= 0,\r\n  ORBSYM=1,\r\n1,\r\n  ISYM=1,\r\n /\r\n';

  it('counts an integral once, however often it is listed', () => {
    const { list, core } = parseFcidump(`${HEADER}0.5 2 1 1 1\n0.5E+00 1 1 1 2\n\n-1 2 1 0 0\n-1 1 2 0 0\n3 0 0 0 0\n`);
    assert.deepEqual([core, ...list.map(({ value }) => value)], [3, 0.5, -1]);
  });

  const faults: [text: string, line: number, cause: RegExp][] = [
    ['0.5 1 1 1 1', 1, /begins with "&FCI/],
    ['&FCI NORB=2,NELEC=2,\nUHF=.TRUE.,\n&END', 2, /restricted/],
    ['&FCI NORB=2,NELEC=2,MS2=1\n&END', 1, /cannot have MS2 = 1/],
    ['&FCI NORB=2\n&END', 2, /lacks NELEC/],
    [`${HEADER}0.5 1 1 1 3`, 6, /no orbital 3/],
    [`${HEADER}0,5 1 1 1 1`, 6, /a value and four orbitals/],
    [`${HEADER}(0.5,0.1) 1 1 1 1`, 6, /complex/],
    [`${HEADER}0.5 1 1 2 2\n0.6 2 2 1 1`, 7, /line 6 has another value/],
    [`${HEADER}0.5 1 1 1 1\n-1 1 1 0 0\n`, 7, /cut short/],
  ];
  for (const [text, line, message] of faults)
    it(`is refused at its line: ${message.source}`, () => assert.throws(() => parseFcidump(text), { line, message }));
});
