// A thread of the `Crew`.
import { workerData } from 'node:worker_threads';
import * as koffi from 'koffi';
import { type CrewSetup, Member, UNCLAIMED, waitWhile } from './crew-protocol';
import { Library } from './library';

const setup = workerData as CrewSetup;
const library = new Library(koffi, setup.path);
const member = new Member(library, setup);
for (;;) {
  waitWhile(setup.control, UNCLAIMED, 0);
  member.work();
}
