import { NormalForm } from '../model/normal-form';
import type { QuantumSystem } from '../model/system';
import { refuse, type Report } from './diagnostic';
import { namedEntries, readKeys, readKind, spanOf } from './fields';
import type { MethodDeclaration, Problem } from './method';
import { type Params, requireName } from './params';
import { checkedHamiltonian } from './sections/hamiltonian';
import { readLattice } from './sections/lattice';
import { readMeasure } from './sections/measure';
import { evaluateLines, readModel } from './sections/model';
import { dropQuantity, readSector } from './sections/sector';
import { readState, type Rebuild } from './sections/state';
import type { Entry } from './yaml';

/** A file whose top level has been checked. `lattice`, `model` and `method` are among its sections. */
export interface ParsedFile {
  readonly text: string;
  readonly sections: ReadonlyMap<string, Entry>;
  readonly methods: readonly MethodDeclaration[];
  readonly report: Report;
}

export interface Point extends Problem {
  readonly method: MethodDeclaration;
  /** The values that the method gives with these settings. */
  readonly given: readonly string[];
}

function readSystem(
  { text, sections, report }: ParsedFile,
  params: Params,
  method: MethodDeclaration | undefined,
): QuantumSystem {
  const lattice = readLattice(sections.get('lattice')!.value, params.scope('lattice'), method);
  const model = readModel(sections.get('model')!.value, lattice, params.scope('model'));
  const sector = report.attempt(() => readSector(sections.get('sector')?.value, model.sites, params.scope('sector')));
  const terms = evaluateLines(model, lattice, params, report);
  report.stopOnErrors();
  const hamiltonian = checkedHamiltonian(model, terms, sector!, (name) =>
    dropQuantity(sections.get('sector'), name, text),
  );
  return { lattice, sites: model.sites, hamiltonian, sector: sector! };
}

function rebuilder(file: ParsedFile, params: Params, system: QuantumSystem): Rebuild {
  return (changed, at) => {
    const others = params.with(new Map(changed.map(({ name, value }) => [name.text, value])));
    const { sites, hamiltonian } = readSystem(file, others, undefined);
    const idle = changed.find(({ name }) => !others.used.has(name.text))?.name;
    if (idle) refuse(idle.span, 'unused-param', `the model does not use a param ${idle.text}`);
    if (sites.length !== system.sites.length || sites.some((site, i) => site !== system.sites[i])) {
      refuse(at, 'other-sites', 'these params change the sites; a start state must have the same ones');
    }
    return hamiltonian;
  };
}

/** Works out one point of a file. Throws `InputError`, with every mistake that could be found. */
export function readPoint(file: ParsedFile, params: Params, randomKeys: readonly number[]): Point {
  const { sections, methods, report } = file;
  params.checkAll();
  const chosen = report.attempt(() =>
    readKind(
      sections.get('method')!.value,
      'method',
      methods.map(({ kind }) => kind),
    ),
  );
  const method = methods.find(({ kind }) => kind === chosen?.kind);
  const settings = method && report.attempt(() => readKeys(chosen!.map, method.keys, params.scope('method'), ['kind']));
  const system = report.attempt(() => readSystem(file, params, method));
  report.stopOnErrors();
  if (!chosen || !method || !settings || !system) throw new Error('a section was refused without a reason');

  const objection = method.objection(system, settings);
  if (objection) {
    const { key, message, instead } = objection;
    const fixes = instead ? [{ title: `Use ${instead}`, span: chosen.span, text: instead }] : [];
    report.add({
      severity: 'error',
      code: 'unsuited-method',
      message,
      span: key ? spanOf(chosen.map, key) : chosen.span,
      fixes,
    });
  }
  const state = sections.get('state')?.value;
  const start =
    state && report.attempt(() => readState(state, system, params.scope('state'), rebuilder(file, params, system)));
  const form = new NormalForm(system.sites);
  const measures = namedEntries(sections.get('measure')?.value, 'names and observables, as in {sz: Sz(0)}').flatMap(
    (entry) =>
      report.attempt(() => {
        const { text: name, span } = entry.key;
        requireName(entry.key, 'measure');
        if (Object.hasOwn(method.values, name))
          refuse(span, 'bad-name', `${method.kind} already gives "${name}"; choose another name`);
        return readMeasure(entry, system, method.levels(settings), params.scope(`measure ${name}`), form, report);
      }) ?? [],
  );
  report.stopOnErrors();
  const given = Object.keys(method.values).filter((name) => !method.withheld(settings).includes(name));
  return { system, start, measures, settings, randomKeys, method, given };
}
