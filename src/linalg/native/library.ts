import type * as Koffi from 'koffi';

export type Routine = (...args: unknown[]) => unknown;

/** How builds of BLAS decorate their symbols, and the size of their integers. `underscore` ends a name of Fortran. */
const NAMINGS = [
  // Accelerate, from macOS 13.3. Under the plain names it keeps the LAPACK of 2009.
  { prefix: '', underscore: '', suffix: '$NEWLAPACK', integer: 'int' },
  { prefix: '', underscore: '_', suffix: '', integer: 'int' },
  { prefix: 'scipy_', underscore: '_', suffix: '', integer: 'int' },
  { prefix: 'scipy_', underscore: '_', suffix: '64_', integer: 'int64_t' },
  { prefix: '', underscore: '_', suffix: '64_', integer: 'int64_t' },
];

/** A loaded BLAS and LAPACK, whose routines are asked for by their standard names. */
export class Library {
  private readonly handle: ReturnType<typeof Koffi.load>;
  private naming = NAMINGS[0];
  private readonly fortrans = new Map<string, Routine>();
  private setter: Routine | undefined;

  /** Throws if the file does not load, or lacks BLAS or LAPACK. */
  constructor(
    private readonly koffi: typeof Koffi,
    readonly path: string,
  ) {
    this.handle = koffi.load(path);
    for (this.naming of NAMINGS) {
      if (this.optional('cblas_dgemm', 'void', []) && this.optional(`dgesdd${this.naming.underscore}`, 'void', [])) {
        // OpenMP keeps this number for each thread, and would start a team for each of ours.
        this.optional('omp_set_num_threads', 'void', ['int'])?.(1);
        return;
      }
      if (/(Accelerate|vecLib)\.framework/.test(path)) throw new Error('before macOS 13.3 its SVD can be wrong');
    }
    throw new Error('it does not hold both CBLAS and LAPACK');
  }

  /** A serial OpenBLAS shares its buffers between callers without a lock, and two at once get wrong numbers. */
  get isThreadSafe(): boolean {
    const backend = Buffer.alloc(64);
    this.optional('flexiblas_current_backend', 'int', ['void *', 'size_t'])?.(backend, backend.length);
    return this.optional('openblas_get_parallel', 'int', [])?.() !== 0 && !/serial/i.test(backend.toString());
  }

  /** Of 32 bits. */
  get wordsInInteger(): number {
    return this.naming.integer === 'int' ? 1 : 2;
  }

  /** The parameter type `index` is the library's own integer. */
  routine(name: string, result: string, parameters: string[]): Routine {
    const { prefix, suffix, integer } = this.naming;
    const types = parameters.map((type) => (type === 'index' ? integer : type));
    return this.handle.func(prefix + name + suffix, result, types) as Routine;
  }

  /** A Fortran routine, all of whose arguments are addresses. */
  fortran(name: string, count: number): Routine {
    let routine = this.fortrans.get(name);
    if (!routine) {
      routine = this.routine(name + this.naming.underscore, 'void', Array<string>(count).fill('uintptr_t'));
      this.fortrans.set(name, routine);
    }
    return routine;
  }

  optional(name: string, result: string, parameters: string[]): Routine | undefined {
    try {
      return this.routine(name, result, parameters);
    } catch {
      return undefined;
    }
  }

  /** Where an array's data lies. It stays there for as long as the array is reachable. */
  address(array: Float64Array): number {
    return array.length === 0 ? 0 : Number(this.koffi.address(array));
  }

  setThreads(count: number): void {
    this.setter ??= ['openblas_set_num_threads', 'MKL_Set_Num_Threads', 'flexiblas_set_num_threads']
      .map((name) => this.optional(name, 'void', ['int']))
      .find((routine) => routine !== undefined);
    this.setter?.(count);
  }

  describe(): string {
    const config = this.optional('openblas_get_config', 'str', [])?.();
    const core = this.optional('openblas_get_corename', 'str', [])?.();
    if (typeof config !== 'string') return this.path;
    return `${config.split(' ').slice(0, 2).join(' ')} with ${String(core)} kernels (${this.path})`;
  }
}
