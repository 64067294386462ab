export const EXIT = { done: 0, expectFailed: 1, badInput: 2, runFailed: 3, interrupted: 130 } as const;

/** A file's text must not be able to steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, ' ');

export const say = (line: string): void => void process.stdout.write(`${printable(line)}\n`);
export const tell = (line: string): void => void process.stderr.write(`${printable(line)}\n`);
