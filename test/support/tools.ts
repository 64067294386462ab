/** Skips a test or suite whose tool is missing, and says why. In CI a missing tool is a failure. */
export function needs(context: Mocha.Context, missing: string | undefined | false) {
  if (!missing) return;
  if (process.env.CI) throw new Error(`CI must run this test, but ${missing}`);
  console.log(`    skipped: ${missing}`);
  context.skip();
}
