// Loaded ahead of `tn`, to report the most memory that the process held.
process.on('exit', () => process.stderr.write(`peak ${process.resourceUsage().maxRSS / 1024}\n`));
