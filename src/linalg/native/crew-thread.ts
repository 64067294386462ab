// A thread of the `Crew`.
import { workerData } from 'node:worker_threads';
import * as koffi from 'koffi';
import { type CrewSetup, Member, UNCLAIMED, waitWhile } from './crew-protocol';
import { Library } from './library';
import { blasRoutines } from './routines';

const setup = workerData as CrewSetup;
const library = new Library(koffi, setup.path);
const member = new Member(library, blasRoutines(library), setup);
for (;;) {
  waitWhile(setup.control, UNCLAIMED, 0);
  member.work();
}
